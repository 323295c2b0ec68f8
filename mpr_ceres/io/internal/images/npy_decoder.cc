#include <opencv2/core.hpp>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

// The text between `open` and `close` after `key`, in a Python dictionary.
std::string_view Entry(std::string_view header, std::string_view key, char open,
                       char close) {
  const size_t name = header.find(key);
  const size_t start = header.find(open, header.find(':', name));
  const size_t end =
      start == header.npos ? start : header.find(close, start + 1);
  if (end == header.npos) Fail("the NPY header has no ", key);
  return Trim(header.substr(start + 1, end - start - 1));
}

}  // namespace

cv::Mat DecodeNpy(std::string_view bytes) {
  if (bytes.size() < 12) Fail("the NPY file is truncated");
  const bool short_length = bytes[6] == 1;
  const size_t length =
      short_length ? Load<uint16_t>(&bytes[8]) : Load<uint32_t>(&bytes[8]);
  bytes.remove_prefix(short_length ? 10 : 12);
  CheckPromise(length, 1, bytes.size(), "bytes of header");
  const std::string_view header = bytes.substr(0, length);
  bytes.remove_prefix(length);

  const std::string_view type = Entry(header, "descr", '\'', '\'');
  const int depth = type == "|u1"   ? CV_8U
                    : type == "<u2" ? CV_16U
                    : type == "<f4" ? CV_32F
                    : type == "<f8" ? CV_64F
                                    : -1;
  if (depth < 0 || kBigEndianHost) {
    Fail("the NPY type ", Quote(type),
         " is not uint8, uint16, float32 or float64");
  }
  const std::string_view shape = Entry(header, "shape", '(', ')');
  Words sizes;
  SplitCells(shape, &sizes);
  const int64_t channels =
      sizes.size() == 3 ? ParseInteger(sizes[2]).value_or(0) : 1;
  if (sizes.size() < 2 || sizes.size() > 3 ||
      (channels != 1 && channels != 3 && channels != 4)) {
    Fail("the NPY shape ", Quote(shape),
         " is not rows by columns, with 1, 3 or 4 values a pixel");
  }
  const int64_t rows = ParseInteger(sizes[0]).value_or(0);
  const int64_t columns = ParseInteger(sizes[1]).value_or(0);
  CheckPixelLimit(columns, rows);
  const size_t value_size = CV_ELEM_SIZE(depth);
  CheckPromise(rows * columns, channels * value_size, bytes.size(), "pixels");
  const bool by_column = Entry(header, "fortran_order", ':', ',') == "True";
  cv::Mat image(rows, columns, CV_MAKETYPE(depth, channels));
  if (channels == 1 && !by_column) {
    std::memcpy(image.data, bytes.data(), image.total() * value_size);
    return image;
  }
  uchar* out = image.data;
  for (int64_t y = 0; y < rows; ++y) {
    for (int64_t x = 0; x < columns; ++x) {
      for (int64_t c = 0; c < channels; ++c, out += value_size) {
        const int64_t band = channels > 1 && c < 3 ? 2 - c : c;  // RGB to BGR.
        const int64_t at = by_column ? (band * columns + x) * rows + y
                                     : (y * columns + x) * channels + band;
        std::memcpy(out, &bytes[at * value_size], value_size);
      }
    }
  }
  return image;
}

}  // namespace mpr::internal
