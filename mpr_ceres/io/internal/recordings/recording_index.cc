#include "mpr_ceres/io/internal/recordings/recording_index.h"

#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/stray_scanner.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

// Scans may come with pictures, and depth images with a mesh or with clouds.
RecordingIndex IndexFolder(const Path& folder, double max_color_delay) {
  if (const Path root = FindStrayScannerRoot(folder); !root.empty()) {
    return IndexStrayScanner(root, max_color_delay);
  }
  RecordingIndex clouds = IndexClouds(folder);
  if (clouds.layout.starts_with("KITTI")) return clouds;
  RecordingIndex images = IndexImages(folder, max_color_delay);
  if (images.frames.empty() || clouds.frames.empty()) {
    return images.frames.empty() ? clouds : images;
  }
  const Path first = images.frames[0].path;
  const bool surely_depth = images.layout == "TUM" ||
                            LowerName(first).contains("depth") ||
                            LowerName(Parent(first)).contains("depth");
  const bool use_images =
      surely_depth ? 2 * images.frames.size() > clouds.frames.size()
                   : clouds.frames.size() < 2 && images.frames.size() >= 2;
  return use_images ? images : clouds;
}

// Beside its frames, a recording has folders of pictures, poses and labels.
bool HoldsFrames(const Path& folder, const RecordingIndex& index) {
  if (index.frames.size() < 2) return false;
  const std::string name = LowerName(folder);
  if (index.layout == "depth images" && !name.contains("depth")) {
    ReadDepthImage(index.frames[0].path);  // Throws for a picture.
  }
  return index.layout != "clouds" ||
         !(name.starts_with("pose") || name.starts_with("label") ||
           name.starts_with("calib"));
}

// Archives unpack into a folder of their own, and scans lie in one of any name.
RecordingIndex IndexOnlySubfolder(const Path& folder, double max_color_delay) {
  std::vector<RecordingIndex> found;
  std::string names;
  std::string fault;  // Of a folder that is surely a recording.
  for (const std::string& subfolder : ListFolder(folder).folders) {
    RecordingIndex index;
    try {
      index = IndexFolder(subfolder, max_color_delay);
      if (!HoldsFrames(subfolder, index)) continue;
    } catch (const InputError& error) {
      if (!FindStrayScannerRoot(subfolder).empty()) fault = error.what();
      continue;  // Such as lost+found.
    }
    if (found.size() < 8) names += (found.empty() ? "" : ", ") + subfolder;
    found.push_back(std::move(index));
  }
  if (found.size() > 1) {
    Fail(folder.string(), ": it holds ", found.size(),
         " sequences; name one, such as ", names);
  }
  if (found.empty() && !fault.empty()) Fail(fault);
  if (found.empty()) return {};
  found[0].notes.insert(found[0].notes.begin(),
                        "Reading the frames in " + names + ".");
  found[0].is_nested = true;
  return std::move(found[0]);
}

}  // namespace

RecordingIndex IndexRecording(const std::string& path, double max_color_delay) {
  Path place = path;
  if (!place.has_filename() && place.has_relative_path()) {
    place = place.parent_path();
  }
  if (!IsFolder(place)) {
    std::error_code ignored;
    if (std::filesystem::exists(place, ignored) &&
        !IsOneOf(Extension(path), {".txt", ".csv", ""})) {
      Fail(
          path, ": a recording is a folder or a TUM association file",
          IsCloudFile(path) || IsImageFile(path) ? ", not a single frame" : "");
    }
    return IndexList(place, max_color_delay);
  }
  RecordingIndex index = IndexFolder(place, max_color_delay);
  // A lone file is more likely a map or a preview than the recording.
  if (index.frames.size() < 2 && index.root != Parent(place) &&
      (index.frames.empty() || Parent(index.frames[0].path) == place)) {
    RecordingIndex inner = IndexOnlySubfolder(place, max_color_delay);
    if (!inner.frames.empty()) return inner;
  }
  if (index.frames.empty()) {
    Fail(path,
         ": found no depth images and no clouds (.pcd, .ply, .bin, .xyz, "
         "or numbered .csv or .txt) in it");
  }
  return index;
}

}  // namespace mpr::internal
