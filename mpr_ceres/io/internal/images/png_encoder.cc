#include <png.h>

#include <csetjmp>
#include <new>
#include <string>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/internal/images/image_encoder.h"

namespace mpr::internal {
namespace {

// libpng reports errors by longjmp, so all state lives outside Write()'s frame.
class PngWriter {
 public:
  PngWriter()
      : png_(png_create_write_struct(PNG_LIBPNG_VER_STRING, this, OnError,
                                     [](png_structp, const char*) {})),
        info_(png_create_info_struct(png_)) {}
  PngWriter(const PngWriter&) = delete;
  PngWriter& operator=(const PngWriter&) = delete;
  ~PngWriter() { png_destroy_write_struct(&png_, &info_); }

  std::string Write(const cv::Mat& image) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) Fail(error_);
    png_set_write_fn(png_, this, OnWrite, [](png_structp) {});
    // The defaults take several times as long, for a slightly smaller file.
    png_set_filter(png_, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);
    png_set_compression_level(png_, 1);
    png_set_IHDR(png_, info_, image.cols, image.rows,
                 image.depth() == CV_16U ? 16 : 8,
                 image.channels() == 1   ? PNG_COLOR_TYPE_GRAY
                 : image.channels() == 3 ? PNG_COLOR_TYPE_RGB
                                         : PNG_COLOR_TYPE_RGB_ALPHA,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png_, info_);
    png_set_bgr(png_);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    png_set_swap(png_);
#endif
    for (int row = 0; row < image.rows; ++row) {
      png_write_row(png_, image.ptr(row));
    }
    png_write_end(png_, nullptr);
    return bytes_;
  }

 private:
  static void OnError(png_structp png, const char* message) {
    static_cast<PngWriter*>(png_get_error_ptr(png))->error_ = message;
    png_longjmp(png, 1);
  }

  static void OnWrite(png_structp png, png_bytep data, size_t size) {
    static_cast<PngWriter*>(png_get_io_ptr(png))
        ->bytes_.append(reinterpret_cast<const char*>(data), size);
  }

  std::string bytes_;
  std::string error_;
  png_structp png_;
  png_infop info_;
};

}  // namespace

std::string EncodePng(const cv::Mat& image) { return PngWriter().Write(image); }

}  // namespace mpr::internal
