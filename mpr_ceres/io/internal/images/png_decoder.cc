#include <png.h>

#include <csetjmp>
#include <cstring>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/images/png_inflater.h"

namespace mpr::internal {
namespace {

// libpng reports errors by longjmp, so all state lives outside Read()'s frame.
class PngReader {
 public:
  PngReader(std::string_view bytes, bool is_verified)
      : bytes_(bytes),
        rest_(bytes),
        is_verified_(is_verified),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, OnError,
                                    [](png_structp, const char*) {})),
        info_(png_create_info_struct(png_)) {}
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  cv::Mat Read() {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) Fail("the PNG image is ", error_);
    png_set_read_fn(png_, this, OnRead);
    // Skips text and colour profiles, which can inflate to any size.
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
    if (is_verified_) {
      png_set_crc_action(png_, PNG_CRC_QUIET_USE, PNG_CRC_QUIET_USE);
#ifdef PNG_IGNORE_ADLER32
      png_set_option(png_, PNG_IGNORE_ADLER32, PNG_OPTION_ON);
#endif
    }
    png_read_info(png_, info_);
    if (!is_verified_ && ReadInflated()) return image_;
    ReadPixels();
    png_read_end(png_, nullptr);
    return image_;
  }

 private:
  bool ReadInflated() {
    const int height = png_get_image_height(png_, info_);
    const size_t row_bytes = png_get_rowbytes(png_, info_);
    CheckPixelLimit(png_get_image_width(png_, info_), height);
    // Deflate packs at most 1032 bytes into one.
    CheckPromise(height, row_bytes / 1032, rest_.size(), "rows");
    if (png_get_interlace_type(png_, info_) != PNG_INTERLACE_NONE) return false;
    const InflatedPng inflated(bytes_, height * (1 + row_bytes));
    if (inflated.bytes().empty()) return false;
    image_ = PngReader(inflated.bytes(), true).Read();
    return true;
  }

  void ReadPixels() {
    const int width = png_get_image_width(png_, info_);
    const int height = png_get_image_height(png_, info_);
    png_set_expand(png_);
    png_set_strip_alpha(png_);
    png_set_bgr(png_);
    if (!kBigEndianHost) png_set_swap(png_);
    const int passes = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
    image_.create(
        height, width,
        CV_MAKETYPE(png_get_bit_depth(png_, info_) == 16 ? CV_16U : CV_8U,
                    png_get_channels(png_, info_)));
    for (int pass = 0; pass < passes; ++pass) {
      for (int row = 0; row < height; ++row) {
        png_read_row(png_, image_.ptr(row), nullptr);
      }
    }
  }

  static void OnError(png_structp png, const char* message) {
    auto* self = static_cast<PngReader*>(png_get_error_ptr(png));
    if (self->error_.empty()) self->error_.append("corrupt: ").append(message);
    png_longjmp(png, 1);
  }

  static void OnRead(png_structp png, png_bytep out, size_t size) {
    auto* self = static_cast<PngReader*>(png_get_io_ptr(png));
    if (size > self->rest_.size()) {
      self->error_ = "truncated";
      png_error(png, "");
    }
    std::memcpy(out, self->rest_.data(), size);
    self->rest_.remove_prefix(size);
  }

  std::string_view bytes_;
  std::string_view rest_;
  bool is_verified_;  // Whether it is an InflatedPng.
  std::string error_;
  png_structp png_;
  png_infop info_;
  cv::Mat image_;
};

}  // namespace

cv::Mat DecodePng(std::string_view bytes) {
  return PngReader(bytes, false).Read();
}

}  // namespace mpr::internal
