#include <array>
#include <csetjmp>
#include <cstdio>
#include <string>

// This needs <cstdio> first.
#include <jpeglib.h>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/internal/images/image_encoder.h"

namespace mpr::internal {
namespace {

// libjpeg reports errors by longjmp, so all state lives outside Write()'s
// frame.
class JpegWriter {
 public:
  JpegWriter() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = OnError;
    errors_.emit_message = [](j_common_ptr, int) {};
    output_.init_destination = [](j_compress_ptr jpeg) { Grow(jpeg); };
    output_.empty_output_buffer = Grow;
    output_.term_destination = [](j_compress_ptr) {};
  }
  JpegWriter(const JpegWriter&) = delete;
  JpegWriter& operator=(const JpegWriter&) = delete;
  ~JpegWriter() { jpeg_destroy_compress(&jpeg_); }

  std::string Write(const cv::Mat& image) {
    if (setjmp(on_error_) != 0) Fail(message_.data());
    jpeg_create_compress(&jpeg_);
    jpeg_.dest = &output_;
    jpeg_.image_width = image.cols;
    jpeg_.image_height = image.rows;
    jpeg_.input_components = image.channels();
    jpeg_.in_color_space = image.channels() == 1   ? JCS_GRAYSCALE
                           : image.channels() == 3 ? JCS_EXT_BGR
                                                   : JCS_EXT_BGRX;
    jpeg_set_defaults(&jpeg_);
    jpeg_set_quality(&jpeg_, 95, TRUE);
    jpeg_start_compress(&jpeg_, TRUE);
    while (jpeg_.next_scanline < jpeg_.image_height) {
      auto* row = const_cast<JSAMPROW>(image.ptr(jpeg_.next_scanline));
      jpeg_write_scanlines(&jpeg_, &row, 1);
    }
    jpeg_finish_compress(&jpeg_);
    return bytes_.substr(0, bytes_.size() - output_.free_in_buffer);
  }

 private:
  static void OnError(j_common_ptr jpeg) {
    auto* self = static_cast<JpegWriter*>(jpeg->client_data);
    jpeg->err->format_message(jpeg, self->message_.data());
    std::longjmp(self->on_error_, 1);
  }

  // Called when all of `bytes_` is written.
  static boolean Grow(j_compress_ptr jpeg) {
    std::string& bytes = static_cast<JpegWriter*>(jpeg->client_data)->bytes_;
    const size_t written = bytes.size();
    bytes.resize(2 * written + 1024);
    jpeg->dest->next_output_byte = reinterpret_cast<JOCTET*>(&bytes[written]);
    jpeg->dest->free_in_buffer = bytes.size() - written;
    return TRUE;
  }

  jpeg_compress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  jpeg_destination_mgr output_{};
  std::jmp_buf on_error_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
  std::string bytes_;
};

}  // namespace

std::string EncodeJpeg(const cv::Mat& image) {
  return JpegWriter().Write(image);
}

}  // namespace mpr::internal
