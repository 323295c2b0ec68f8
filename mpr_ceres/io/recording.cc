#include "mpr_ceres/io/recording.h"

#include <algorithm>
#include <array>
#include <opencv2/core/hal/hal.hpp>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/colors/color_aligner.h"
#include "mpr_ceres/io/internal/colors/color_fit.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/recordings/camera_pair.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/recording_index.h"
#include "mpr_ceres/io/internal/recordings/stray_scanner.h"
#include "mpr_ceres/io/internal/text/file.h"

namespace mpr {
namespace {

const internal::FrameFiles& FilesOf(const internal::RecordingIndex& index,
                                    size_t frame) {
  if (frame >= index.frames.size()) {
    internal::Fail("there is no frame ", frame, " in a recording of ",
                   index.frames.size());
  }
  return index.frames[frame];
}

cv::Mat Resample(const cv::Mat& color, const internal::ColorResampling& plan,
                 cv::Size size) {
  // Averaging down to the depth's resolution first avoids aliasing.
  const auto shrink = [](int length, double scale) {
    return std::max(1, cvRound(length / std::max(std::abs(scale), 1.0)));
  };
  cv::Mat small;
  cv::resize(
      color, small,
      {shrink(color.cols, plan.scale[0]), shrink(color.rows, plan.scale[1])}, 0,
      0, cv::INTER_AREA);
  const double x = static_cast<double>(small.cols) / color.cols;
  const double y = static_cast<double>(small.rows) / color.rows;
  const cv::Matx23d small_from_depth(
      x * plan.scale[0], 0, x * (plan.shift[0] + 0.5) - 0.5,  //
      0, y * plan.scale[1], y * (plan.shift[1] + 0.5) - 0.5);
  cv::Mat aligned;
  cv::warpAffine(small, aligned, small_from_depth, size,
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_REPLICATE);
  return aligned;
}

DepthImage ReadAsStored(const internal::FrameFiles& files) {
  DepthImage image = ReadDepthImage(files.path);
  if (!files.confidence_path.empty()) {
    internal::DropDoubtfulDepth(files.confidence_path, &image.depth);
  }
  if (files.color_path.empty()) return image;
  image.color = internal::ParseFile(files.color_path, internal::DecodeColor);
  image.color_delay = files.color_delay;
  return image;
}

DepthImage WithColorOnDepth(DepthImage image,
                            const internal::RecordingIndex& index) {
  if (image.color.empty()) return image;
  if (index.aligner) {
    image.color = index.aligner->Align(image.depth, image.color);
  } else if (const auto& plan = index.resampling;
             plan &&
             image.color.size() == cv::Size(plan->width, plan->height)) {
    image.color = Resample(image.color, *plan, image.depth.size());
  }
  return image;
}

// The first readable frame with colour settles how that is brought onto the
// depth. Others from all over the recording are read if it leaves a doubt.
void PlanAndCheckColor(internal::RecordingIndex* index) {
  const std::vector<internal::FrameFiles>& frames = index->frames;
  size_t next = 0;
  int failures = 0;
  bool is_planned = false;
  const auto warning =
      internal::ColorFitWarning([&]() -> std::optional<DepthImage> {
        for (; next < frames.size() && failures < 10; ++next) {
          if (frames[next].color_path.empty()) continue;
          try {
            DepthImage image = ReadAsStored(frames[next]);
            if (!std::exchange(is_planned, true)) {
              internal::PlanColor(image, index);
            }
            image = WithColorOnDepth(std::move(image), *index);
            next +=
                std::max<size_t>(1, frames.size() / internal::kColorFitFrames);
            return image;
          } catch (const InputError&) {
            ++failures;  // Reading the frame reports it.
          }
        }
        return std::nullopt;
      });
  if (warning) {
    index->Warn(
        internal::Concat("In ", index->root.string(), " ", *warning, "."));
  }
}

// KITTI's LiDAR turns clockwise in 0.1 s, and faces forward at the scan's time.
std::vector<double> KittiSweepTimes(const PointCloud& scan) {
  constexpr size_t kBlock = 512;
  std::array<float, kBlock> x = {};
  std::array<float, kBlock> y = {};
  std::array<float, kBlock> turned = {};  // In degrees, from facing backward.
  std::array<double, kBlock> seconds = {};
  std::vector<double> times;
  times.reserve(scan.points.size());
  for (size_t begin = 0; begin < scan.points.size(); begin += kBlock) {
    const size_t count = std::min(kBlock, scan.points.size() - begin);
    for (size_t i = 0; i < count; ++i) {
      x[i] = -scan.points[begin + i].x();
      y[i] = scan.points[begin + i].y();
    }
    cv::hal::fastAtan32f(y.data(), x.data(), turned.data(), count, true);
    for (size_t i = 0; i < count; ++i) {
      seconds[i] = (turned[i] - 180) * (0.1 / 360);
    }
    times.insert(times.end(), seconds.begin(), seconds.begin() + count);
  }
  return times;
}

}  // namespace

Recording::Recording(const std::string& path, const RecordingOptions& options) {
  if (!(options.max_color_delay >= 0)) {
    internal::Fail("max_color_delay must not be negative");
  }
  auto index = std::make_shared<internal::RecordingIndex>(
      internal::IndexRecording(path, options.max_color_delay));
  if (options.find_sensor) internal::FindSensor(index.get());
  if (options.read_color) {
    PlanAndCheckColor(index.get());
  } else {
    for (internal::FrameFiles& frame : index->frames) frame.color_path.clear();
  }
  index_ = std::move(index);
}

size_t Recording::size() const { return index_->frames.size(); }

const std::string& Recording::name(size_t frame) const {
  return FilesOf(*index_, frame).path;
}

std::optional<double> Recording::timestamp(size_t frame) const {
  return FilesOf(*index_, frame).time;
}

Measurement Recording::Read(size_t frame) const {
  const internal::FrameFiles& files = FilesOf(*index_, frame);
  if (!is_camera()) {
    PointCloud scan = ReadCloud(files.path);
    if (layout() == "KITTI raw" && scan.times.empty()) {
      scan.times = KittiSweepTimes(scan);
    }
    return scan;
  }
  DepthImage image = ReadAsStored(files);
  if (image.color.empty()) return image;
  image = internal::At(files.path,
                       [&] { return WithColorOnDepth(image, *index_); });
  internal::CheckSameSize(image.depth, files.path, image.color,
                          files.color_path);
  return image;
}

bool Recording::is_camera() const { return index_->is_camera; }

const std::string& Recording::layout() const { return index_->layout; }

const std::optional<SensorDescription>& Recording::sensor() const {
  return index_->sensor;
}

std::optional<double> Recording::depth_scale() const {
  return index_->depth_scale;
}

const std::string& Recording::kitti_calibration_path() const {
  return index_->kitti_calibration_path;
}

std::string Recording::imu_path() const {
  using internal::FindEntry;
  const internal::Path& root = index_->root;
  const internal::Path frames = internal::Parent(name(0));
  for (const internal::Path& found :
       {FindEntry(root, {"imu.csv", "oxts"}), FindEntry(frames, {"imu.csv"}),
        index_->is_nested ? FindEntry(internal::Parent(root), {"imu.csv"})
                          : ""}) {
    if (!found.empty()) return found;
  }
  return "";
}

const std::vector<std::string>& Recording::notes() const {
  return index_->notes;
}

const std::vector<std::string>& Recording::warnings() const {
  return index_->warnings;
}

}  // namespace mpr
