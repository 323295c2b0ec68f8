#include <algorithm>
#include <map>

#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

// Poses, times and notes are text too. So .txt and .csv files count only where
// there is no sequence in another format, and when they are numbered.
Paths ListClouds(const Path& folder) {
  Paths certain;
  Paths doubtful;
  for (const std::string& file : ListFolder(folder).files) {
    if (!IsCloudFile(file)) continue;
    const std::string stem = ToLower(Stem(file));
    if (!IsOneOf(Extension(file), {".txt", ".csv", ".tsv"})) {
      certain.push_back(file);
    } else if (std::ranges::any_of(stem, IsDigit) && !stem.contains("pose")) {
      doubtful.push_back(file);
    }
  }
  return certain.size() >= 2 || doubtful.size() < 2 ? certain : doubtful;
}

// Rows go to the scans that they name, or else in order. A list may be longer
// than an excerpt whose scans kept their numbers.
void ApplyTimes(const Path& list, RecordingIndex* index) {
  std::vector<FrameFiles>& frames = index->frames;
  const auto ignore = [&](const std::string& reason) {
    index->Warn(Concat("Ignored the times in ", reason, "."));
  };
  std::vector<ListedFile> listed;
  try {
    listed = ParseFile(list, ParseTimes);
  } catch (const InputError& error) {
    return ignore(error.what());
  }
  std::map<std::string, size_t> row_of_stem;
  for (size_t row = 0; row < listed.size(); ++row) {
    row_of_stem.emplace(Stem(listed[row].path), row);
  }
  std::vector<double> times;
  for (size_t i = 0; i < frames.size(); ++i) {
    const std::string stem = Stem(frames[i].path);
    const size_t row = row_of_stem.contains(stem) ? row_of_stem[stem]
                       : listed.size() == frames.size()
                           ? i
                           : ParseInteger(stem).value_or(-1);
    if (row >= listed.size()) {
      return ignore(Concat(list.string(), ": it has ", listed.size(), " for ",
                           frames.size(), " scans"));
    }
    if (i > 0 && listed[row].time < times.back()) {
      return ignore(
          Concat(list.string(), ": they run backwards at ", frames[i].path));
    }
    times.push_back(listed[row].time);
  }
  for (size_t i = 0; i < frames.size(); ++i) frames[i].time = times[i];
}

// A .bin does not say how many values a point has, so the guess is told.
void NoteUnusualScans(RecordingIndex* index) {
  const std::string& path = index->frames[0].path;
  if (Extension(path) != ".bin") return;
  try {
    const std::string format = ParseFile(path, [](std::string_view bytes) {
      return ParseFloatScan(bytes, ".bin").format;
    });
    if (format == "KITTI bin") return;
    index->notes.push_back(
        Concat("By its values, ", path, " is a ", format, "."));
  } catch (const InputError&) {
    return;  // Reading the frame reports it.
  }
}

}  // namespace

RecordingIndex IndexClouds(const Path& folder) {
  Path scans = folder;
  if (const Path sub = FindEntry(scans, {"velodyne", "velodyne_points"});
      IsFolder(sub)) {
    scans = sub;
  }
  if (LowerName(scans) == "velodyne_points" && IsFolder(scans / "data")) {
    scans /= "data";
  }
  RecordingIndex index;
  index.frames = PickSequence(ListClouds(scans), &index.notes);
  if (index.frames.empty()) return index;

  Path times;
  if (LowerName(scans) == "velodyne") {
    // Odometry's scans are numbered with six digits, and raw ones with ten.
    const std::string stem = Stem(index.frames[0].path);
    const bool is_raw = stem.size() == 10 && stem.starts_with("0000");
    index.layout = is_raw ? "KITTI raw" : "KITTI odometry";
    index.root = Parent(scans);
    times = FindEntry(index.root, {"times.txt"});
    index.kitti_calibration_path = FindEntry(index.root, {"calib.txt"});
  } else if (LowerName(Parent(scans)) == "velodyne_points") {
    index.layout = "KITTI raw";
    index.root = Parent(Parent(scans));
    times = FindEntry(Parent(scans), {"timestamps.txt"});
    // It belongs to the day, whose folder holds the drives.
    for (const Path& place : {Parent(index.root), index.root}) {
      const Path file = FindEntry(place, {"calib_velo_to_cam.txt"});
      if (!file.empty()) index.kitti_calibration_path = file;
    }
  } else {
    index.layout = "clouds";
    index.root = scans;
    times = FindEntry(scans, {"times.txt", "timestamps.txt"});
  }
  if (index.layout == "KITTI raw") {
    index.notes.emplace_back(
        "KITTI's raw scans are not motion-compensated, so their points get "
        "times from their azimuths.");
  }
  NoteUnusualScans(&index);
  if (!times.empty()) ApplyTimes(times, &index);
  return index;
}

}  // namespace mpr::internal
