// Turns a depth image, and those aligned with it, into a frame's finest level.

#include <cstdint>
#include <limits>
#include <opencv2/core.hpp>
#include <type_traits>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/image/internal/pyramid.h"
#include "mpr_ceres/sensor/internal/align_color.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {
namespace {

void RequireSize(const std::string& what, const cv::Mat& image,
                 const char* other, int width, int height) {
  if (image.dims == 2 && image.cols == width && image.rows == height) return;
  Fail("mismatched image sizes: the ", what, " image is ", image.cols, "x",
       image.rows, " but the ", other, " is ", width, "x", height);
}

void Validate(const DepthImage& image, const SensorTraits& sensor) {
  const cv::Mat& depth = image.depth;
  if (depth.empty()) Fail("the frame is empty: it has no depth image");
  if (depth.type() != CV_16UC1 && depth.type() != CV_32FC1) {
    Fail("depth must be one channel of 16-bit or float, not ",
         cv::typeToString(depth.type()),
         "; 8-bit or colourised depth has lost its distances");
  }
  RequireSize("depth", depth, "sensor's", sensor.width, sensor.height);
  if (!image.color.empty()) {
    RequireSize("colour", image.color, "depth image", depth.cols, depth.rows);
    const int type = image.color.depth();
    if (image.color.channels() == 2 || image.color.channels() > 4 ||
        (type != CV_8U && type != CV_16U && type != CV_32F)) {
      Fail("colour must be grey, BGR or BGRA in 8-bit, 16-bit or float, not ",
           cv::typeToString(image.color.type()));
    }
  }
  for (const auto& [name, channel] : image.channels) {
    RequireSize("'" + name + "'", channel, "depth image", depth.cols,
                depth.rows);
    if (channel.depth() != CV_32F) Fail("channel '", name, "' must be float");
  }
}

// out[x] = read(pixel x), in a loop that the compiler vectorises.
template <typename Value, typename Stride, typename Read>
void ConvertRow(const cv::Mat& image, int y, Stride stride, float* out,
                const Read& read) {
  const Value* in = image.ptr<Value>(y);
  const int width = image.cols;
  Dispatch([=](auto /*lanes*/) {
    float* __restrict to = out;
    for (int x = 0; x < width; ++x) to[x] = read(in + x * stride);
  });
}

// Writes the image's rows as the channels of a grid.
class RowReader {
 public:
  RowReader(const DepthImage& image, const SensorTraits& sensor,
            const ChannelLayout& layout)
      : image_(image), sensor_(sensor), layout_(layout) {}

  void Read(int y, Grid* grid, int grid_y) const {
    ReadDepth(y, grid->row(kInverseDistance, grid_y));
    for (const NamedChannel& channel : layout_.channels()) {
      const auto supplied = image_.channels.find(channel.name);
      for (int c = 0; c < channel.size; ++c) {
        float* out = grid->row(kGridValues + channel.first + c, grid_y);
        const int component = channel.size == 1 ? kGrey : 2 - c;
        if (supplied != image_.channels.end()) {
          ConvertRow<float>(supplied->second, y, channel.size, out,
                            [c](const float* pixel) { return pixel[c]; });
        } else if (image_.color.depth() == CV_8U) {
          ReadColor<uint8_t>(y, component, 1.0F / 255, out);
        } else if (image_.color.depth() == CV_16U) {
          ReadColor<uint16_t>(y, component, 1.0F / 65535, out);
        } else {
          ReadColor<float>(y, component, 1, out);
        }
      }
    }
  }

 private:
  static constexpr int kGrey = -1;
  template <int N>
  using Fixed = std::integral_constant<int, N>;

  void ReadDepth(int y, float* out) const {
    float nearest = std::max(sensor_.min_range.value_or(0), 1e-6);
    float farthest = sensor_.max_range.value_or(1e6);
    float units = 1;
    const auto as_is = [](const auto* pixel) -> float { return *pixel; };
    if (image_.depth.type() == CV_16UC1) {
      units = sensor_.depth_scale;
      nearest *= units;
      farthest = std::min(farthest * units, 65534.0F);
      ConvertRow<uint16_t>(image_.depth, y, Fixed<1>(), out, as_is);
    } else {
      ConvertRow<float>(image_.depth, y, Fixed<1>(), out, as_is);
    }
    ForEachLanes(image_.depth.cols, [=](auto lanes, int x) {
      const auto depth = decltype(lanes)::Load(out + x);
      Select(depth < nearest || depth > farthest, kNaN, units / depth)
          .Store(out + x);
    });
  }

  template <typename Value>
  void ReadColor(int y, int component, float scale, float* out) const {
    const cv::Mat& color = image_.color;
    const auto grey = [scale](const Value* bgr) {
      return scale * Luma(bgr[2], bgr[1], bgr[0]);
    };
    if (component != kGrey || color.channels() == 1) {
      const int c = std::max(component, 0);
      ConvertRow<Value>(color, y, color.channels(), out,
                        [=](const Value* pixel) { return scale * pixel[c]; });
    } else if (color.channels() == 3) {
      ConvertRow<Value>(color, y, Fixed<3>(), out, grey);
    } else {
      ConvertRow<Value>(color, y, Fixed<4>(), out, grey);
    }
  }

  const DepthImage& image_;
  const SensorTraits& sensor_;
  const ChannelLayout& layout_;
};

ChannelLayout LayOut(const DepthImage& image, const FrameHints& hints) {
  ChannelLayout layout;
  const auto add = [&](const std::string& name, int size) {
    if (hints.Wants(name) && layout.Find(name) == nullptr) {
      layout.Add(name, size);
    }
  };
  for (const auto& [name, channel] : image.channels) {
    add(name, channel.channels());
  }
  if (!image.color.empty()) {
    add(kIntensityChannel, 1);
    if (image.color.channels() >= 3) add(kColorChannel, 3);
  }
  return layout;
}

// Reads the image at the working resolution. The first halving streams two rows
// at a time, so the image is never held in floats at its full size.
void ReadAndShrink(const RowReader& reader, const SensorData& sensor,
                   int channels, FrameScratch* scratch, Grid* result) {
  const auto size = [&](size_t i) -> const LevelGeometry& {
    return i < sensor.oversized.size() ? sensor.oversized[i] : sensor.levels[0];
  };
  result->Reset(size(1).width, size(1).height, channels, size(1).wraps);
  if (sensor.oversized.empty()) {
    for (int y = 0; y < result->height(); ++y) reader.Read(y, result, y);
    FillMeasuredBorders(result);
    return;
  }
  Grid& rows = scratch->first;
  rows.Reset(size(0).width, 2, channels, false);
  const RowMerge merge = MergeBetween(size(0), size(1), sensor.noise, false);
  for (int y = 0; y < result->height(); ++y) {
    reader.Read(merge.halve_rows ? 2 * y : y, &rows, 0);
    if (merge.halve_rows) reader.Read(2 * y + 1, &rows, 1);
    MergeRow(merge, rows, 0, result, y);
  }
  FillMeasuredBorders(result);
  for (size_t i = 1; i < sensor.oversized.size(); ++i) {
    Downsample(MergeBetween(size(i), size(i + 1), sensor.noise, false), *result,
               size(i + 1), &scratch->second);
    std::swap(*result, scratch->second);
  }
}

}  // namespace

void ImportImage(const DepthImage& image, const FrameHints& hints,
                 FrameScratch* scratch, FrameData* frame) {
  const SensorData& sensor = DataOf(frame->sensor);
  Validate(image, sensor.traits);
  frame->layout = LayOut(image, hints);
  Grid* grid = frame->levels.data();
  ReadAndShrink(RowReader(image, sensor.traits, frame->layout), sensor,
                kGridValues + frame->layout.size(), scratch, grid);
  // The channels that come from the colour image are the last ones.
  frame->first_color = grid->channels();
  for (const NamedChannel& channel : frame->layout.channels()) {
    if (!image.channels.contains(channel.name))
      frame->first_color -= channel.size;
  }
  if (!hints.color_motion.isZero(0)) {
    AlignColor(hints.color_motion, &scratch->second, frame);
  }
}

}  // namespace mpr::internal
