#include "mpr_ceres/graph/internal/packed_frame.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string_view>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/image/internal/pyramid.h"

namespace mpr::internal {
namespace {

// Of a float's 23, which leaves a logarithmic scale of 2,048 steps an octave.
constexpr int kDroppedBits = 12;
constexpr float kChannelSteps = 1000;

int32_t InverseToCode(float inverse) {
  uint32_t bits = 0;
  std::memcpy(&bits, &inverse, sizeof(bits));
  return (bits + (1U << (kDroppedBits - 1))) >> kDroppedBits;
}

float CodeToInverse(int32_t code) {
  const uint32_t bits = static_cast<uint32_t>(code) << kDroppedBits;
  float inverse = 0;
  std::memcpy(&inverse, &bits, sizeof(bits));
  return inverse;
}

// Each pixel is 0 for a hole, or else its code's difference from the last one,
// with the sign in the lowest bit, plus 1. That takes seven bits to a byte.
template <typename ToCode>
void EncodeChannel(const Grid& grid, int channel, const ToCode& to_code,
                   std::vector<uint8_t>* out) {
  int32_t last = 0;
  for (int y = 0; y < grid.height(); ++y) {
    const float* row = grid.row(channel, y);
    for (int x = 0; x < grid.width(); ++x) {
      uint32_t word = 0;
      if (std::isfinite(row[x])) {
        const int32_t change = to_code(row[x]) - last;
        last += change;
        word = 2 * std::abs(change) + (change < 0 ? 0 : 1);
      }
      for (; word > 127; word >>= 7) out->push_back(word | 128);
      out->push_back(word);
    }
  }
}

// Returns the end of what it read.
template <typename FromCode>
const uint8_t* DecodeChannel(const uint8_t* in, int channel,
                             const FromCode& from_code, Grid* grid) {
  int32_t last = 0;
  for (int y = 0; y < grid->height(); ++y) {
    float* row = grid->row(channel, y);
    for (int x = 0, width = grid->width(); x < width; ++x) {
      int32_t word = *in & 127;
      for (int shift = 7; *in++ > 127; shift += 7) word |= (*in & 127) << shift;
      last += (word >> 1) * (2 * (word & 1) - 1);
      row[x] = word == 0 ? kNaN : from_code(last);
    }
  }
  return in;
}

// Takes a channel's pixels off the front of `codes`. Their codes must lie
// between `least` and `most`.
void CheckChannel(size_t pixels, int32_t least, int32_t most,
                  std::string_view* codes) {
  int32_t last = 0;
  for (size_t pixel = 0; pixel < pixels; ++pixel) {
    int32_t word = 0;
    for (int shift = 0, byte = 128; byte > 127; shift += 7) {
      if (codes->empty() || shift > 21) Fail("an image is cut short");
      byte = static_cast<uint8_t>(codes->front());
      codes->remove_prefix(1);
      word |= (byte & 127) << shift;
    }
    last += (word >> 1) * (2 * (word & 1) - 1);
    if (word != 0 && (last < least || last > most))
      Fail("an image has a value out of range");
  }
}

}  // namespace

PackedFrame::PackedFrame(FrameData shell, std::vector<Scale> scales,
                         std::string codes)
    : shell_(std::move(shell)),
      scales_(std::move(scales)),
      codes_(std::move(codes)) {
  const size_t pixels =
      size_t{1} * shell_.geometry(0).width * shell_.geometry(0).height;
  std::string_view rest = codes_;
  CheckChannel(pixels, InverseToCode(1e-18F), InverseToCode(1e18F), &rest);
  for (size_t c = 0; c < scales_.size(); ++c)
    CheckChannel(pixels, 0, 2 * kChannelSteps, &rest);
  if (!rest.empty() || static_cast<int>(scales_.size()) != shell_.layout.size())
    Fail("an image does not match its channels");
}

PackedFrame::PackedFrame(const FrameData& frame) : shell_(frame) {
  shell_.levels = std::vector<Grid>();
  const Grid& grid = frame.levels[0];
  std::vector<uint8_t> codes;
  codes.reserve(2 * grid.width() * grid.height() * (1 + frame.layout.size()));
  EncodeChannel(grid, kInverseDistance, InverseToCode, &codes);
  for (int c = kGridValues; c < grid.channels(); ++c) {
    float lowest = std::numeric_limits<float>::max();
    float highest = -lowest;
    for (int y = 0; y < grid.height(); ++y) {
      std::for_each_n(grid.row(c, y), grid.width(), [&](float value) {
        if (!std::isfinite(value)) return;
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
      });
    }
    const float step =
        std::max(highest / kChannelSteps - lowest / kChannelSteps,
                 std::numeric_limits<float>::min());
    scales_.push_back({lowest, step});
    const auto to_code = [&](float value) {
      return static_cast<int32_t>(std::lrint((double{value} - lowest) / step));
    };
    EncodeChannel(grid, c, to_code, &codes);
  }
  codes_.assign(codes.begin(), codes.end());
}

FrameData PackedFrame::Unpack() const {
  FrameData frame = shell_;
  frame.levels.resize(frame.sensor.levels());
  const LevelGeometry& geometry = frame.geometry(0);
  Grid& grid = frame.levels[0];
  grid.Reset(geometry.width, geometry.height, kGridValues + scales_.size(),
             geometry.wraps);
  const uint8_t* in =
      DecodeChannel(reinterpret_cast<const uint8_t*>(codes_.data()),
                    kInverseDistance, CodeToInverse, &grid);
  int channel = kGridValues;
  for (const Scale scale : scales_) {
    const auto from_code = [scale](int32_t code) {
      return scale.lowest + scale.step * code;
    };
    in = DecodeChannel(in, channel++, from_code, &grid);
  }
  FillMeasuredBorders(&grid);
  FrameScratch scratch;
  BuildPyramid(&scratch, &frame);
  return frame;
}

}  // namespace mpr::internal
