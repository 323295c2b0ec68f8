#include "mpr_ceres/io/internal/recordings/stray_scanner.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <opencv2/core.hpp>
#include <set>
#include <utility>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/table.h"
#include "mpr_ceres/io/sensor_file.h"

namespace mpr::internal {
namespace {

// ARKit rates each depth pixel 0 (low), 1 (medium) or 2 (high).
constexpr int kMinDepthConfidence = 1;

// Later versions of the app add columns after these.
constexpr size_t kStrayColumns = 9;
bool IsStrayHeader(std::string_view line) {
  std::vector<std::string> names = ColumnNames(line);
  names.resize(kStrayColumns);
  return names == ColumnNames("timestamp,frame,x,y,z,qx,qy,qz,qw");
}

bool HasStrayHeader(const TableReader& table) {
  return std::any_of(table.preamble().begin(), table.preamble().end(),
                     IsStrayHeader);
}

// Either sign will do: a recording that was cut short has no camera matrix, and
// an early one has no such header.
bool IsStrayRoot(const Path& folder) {
  if (!IsFolder(folder / "depth")) return false;
  if (IsFolder(folder / "confidence") &&
      !FindEntry(folder, {"camera_matrix.csv"}).empty()) {
    return true;
  }
  try {
    return ParseFile(folder / "odometry.csv", [](std::string_view bytes) {
      TableReader table(bytes);
      table.Next();
      return HasStrayHeader(table);
    });
  } catch (const InputError&) {
    return false;
  }
}

// By frame number. Early versions of the app wrote poses without times.
std::map<int64_t, double> ParseStrayTimes(std::string_view bytes) {
  std::map<int64_t, double> times;
  TableReader table(bytes);
  while (table.Next()) {
    const Words& cells = table.cells();
    const LineReader& line = table.lines();
    if (times.empty() && !HasStrayHeader(table)) {
      if (cells.size() == 7) break;
      line.Fail(
          "expected the header timestamp, frame, x, y, z, qx, qy, qz, qw above "
          "it");
    }
    if (cells.size() < kStrayColumns) {
      if (!LineReader(line).Next()) break;  // The file was cut off here.
      line.Fail("expected ", kStrayColumns, " numbers but found ",
                cells.size());
    }
    const std::optional<double> time = ParseNumber(cells[0]);
    const std::optional<int64_t> frame = ParseInteger(cells[1]);
    if (!time || !std::isfinite(*time)) {
      line.Fail(Quote(cells[0]), " is not a time");
    }
    if (!frame || *frame < 0)
      line.Fail(Quote(cells[1]), " is not a frame number");
    if (!times.emplace(*frame, *time).second) {
      line.Fail("frame ", *frame, " is listed twice");
    }
  }
  return times;
}

void ApplyStrayTimes(RecordingIndex* index) {
  const std::string list = index->root / "odometry.csv";
  if (FindEntry(index->root, {"odometry.csv"}).empty()) {
    return index->Warn("The frames have no times: " + list + " is missing.");
  }
  const std::map<int64_t, double> times = ParseFile(list, ParseStrayTimes);
  std::vector<FrameFiles> timed;
  Paths untimed;
  for (const FrameFiles& frame : index->frames) {
    const auto row = times.find(ParseInteger(Stem(frame.path)).value_or(-1));
    if (row == times.end()) {
      untimed.push_back(frame.path);
    } else {
      timed.emplace_back(frame).time = row->second;
    }
  }
  // A few frames are worth less than the times, but most of them are not.
  if (untimed.size() > timed.size()) {
    return index->Warn(Concat("The frames have no times: ", list,
                              " has them for ", timed.size(), " of ",
                              index->frames.size(), " depth images."));
  }
  const auto back = std::is_sorted_until(timed.begin(), timed.end(), Earlier);
  if (back != timed.end()) {
    return index->Warn(Concat("Ignored the times in ", list,
                              ": they run backwards at ", back->path, "."));
  }
  if (!untimed.empty()) {
    index->Warn(Concat("Left out ", untimed.size(),
                       " depth image(s) without a row in ", list, ", such as ",
                       untimed[0], "."));
  }
  if (times.size() > timed.size()) {
    index->notes.push_back(Concat("Skipped ", times.size() - timed.size(),
                                  " row(s) of ", list,
                                  " without a depth image."));
  }
  index->notes.push_back("Using the times in " + list + ", but not its poses.");
  index->frames = std::move(timed);
}

void PairConfidence(RecordingIndex* index) {
  const Path folder = index->root / "confidence";
  const Paths listed = IsFolder(folder) ? ListFolder(folder).files : Paths();
  const std::set<std::string> files(listed.begin(), listed.end());
  size_t paired = 0;
  for (FrameFiles& frame : index->frames) {
    const std::string path = folder / (Stem(frame.path) + ".png");
    if (!files.contains(path)) continue;
    frame.confidence_path = path;
    ++paired;
  }
  if (paired > 0) {
    index->notes.push_back(Concat("Dropping depth whose confidence in ",
                                  folder.string(), " is below ",
                                  kMinDepthConfidence, "."));
  }
  if (paired < index->frames.size()) {
    index->notes.push_back(
        Concat(index->frames.size() - paired, " of ", index->frames.size(),
               " depth images have no confidence image, and are read whole."));
  }
}

cv::Size FirstReadableSize(const std::vector<FrameFiles>& frames) {
  for (size_t i = 0;; ++i) {
    try {
      return ReadDepthImage(frames[i].path).depth.size();
    } catch (const InputError&) {
      if (i + 1 == std::min<size_t>(frames.size(), 10)) throw;
    }
  }
}

// The matrix comes without a size, but a phone's principal point is near the
// centre. Phones without LiDAR film in other sizes than 1920x1440, and people
// scale the matrix to the depth themselves.
cv::Size StrayVideoSize(const SensorDescription& camera, cv::Size depth) {
  cv::Size best;
  double least_offset = 0.05;  // As a share of the way to the image's edge.
  for (const int width :
       {depth.width, 640, 1280, 1440, 1920, 3264, 3840, 4032}) {
    const cv::Size size(width, cvRound(width / depth.aspectRatio()));
    const double offset =
        std::max(std::abs((2 * camera.cx + 1) / size.width - 1),
                 std::abs((2 * camera.cy + 1) / size.height - 1));
    if (offset >= least_offset) continue;
    least_offset = offset;
    best = size;
  }
  if (best.empty()) {
    Fail(
        "its principal point is not near the centre of a usual video with the "
        "shape of the ",
        depth.width, "x", depth.height, " depth images");
  }
  return best;
}

}  // namespace

Path FindStrayScannerRoot(const Path& folder) {
  const Path root = IsOneOf(LowerName(folder), {"depth", "confidence"}) &&
                            !IsFolder(folder / "depth")
                        ? Parent(folder)
                        : folder;
  return IsStrayRoot(root) ? root : Path();
}

RecordingIndex IndexStrayScanner(const Path& root, double max_color_delay) {
  // This also finds the colour, if the video was unpacked into a folder.
  RecordingIndex index = IndexImages(root / "depth", max_color_delay);
  if (index.frames.empty()) {
    Fail((root / "depth").string(),
         ": it holds no depth images; was the recording made without LiDAR?");
  }
  // Someone has converted it, and their lists say how.
  if (index.layout == "TUM" && index.frames[0].time) return index;
  index.layout = kStrayScannerLayout;
  index.depth_scale = 1000;
  ApplyStrayTimes(&index);
  PairConfidence(&index);
  if (const Path video = FindEntry(root, {"rgb.mp4"}); !video.empty()) {
    index.notes.push_back("Not using " + video.string() +
                          ": video is not decoded.");
  }
  return index;
}

void FindStrayScannerSensor(RecordingIndex* index) {
  const std::string path = index->root / "camera_matrix.csv";
  try {
    SensorDescription camera = ReadSensorFile(path);
    const cv::Size depth =
        At(path, [&] { return FirstReadableSize(index->frames); });
    const cv::Size video =
        At(path, [&] { return StrayVideoSize(camera, depth); });
    // The images' corners coincide, half a pixel from ARKit's origin and ours.
    const double scale = static_cast<double>(depth.width) / video.width;
    camera.fx *= scale;
    camera.fy *= scale;
    camera.cx = (camera.cx + 0.5) * scale - 0.5;
    camera.cy = (camera.cy + 0.5) * scale - 0.5;
    camera.width = depth.width;
    camera.height = depth.height;
    index->sensor = camera;
    index->notes.push_back(Concat(
        "Using the sensor in ", path, ", scaled to ", depth.width, "x",
        depth.height, " from a video of ", video.width, "x", video.height,
        ": that is the usual size whose centre is nearest its principal "
        "point."));
  } catch (const InputError& error) {
    // Not fatal, because the user may give the intrinsics.
    index->Warn(Concat("Ignored ", error.what(), "."));
  }
}

void DropDoubtfulDepth(const std::string& confidence_path, cv::Mat* depth) {
  const cv::Mat confidence = ParseFile(confidence_path, DecodePng);
  if (confidence.type() != CV_8UC1) {
    Fail(confidence_path, ": confidence must be 8-bit grey, not ",
         cv::typeToString(confidence.type()));
  }
  if (confidence.size() != depth->size()) {
    Fail(confidence_path, ": it is ", confidence.cols, "x", confidence.rows,
         " but its depth image is ", depth->cols, "x", depth->rows);
  }
  depth->setTo(0, confidence < kMinDepthConfidence);
}

}  // namespace mpr::internal
