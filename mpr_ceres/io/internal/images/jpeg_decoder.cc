#include <algorithm>
#include <array>
#include <csetjmp>
#include <cstdio>

// These two need <cstdio> first, and this order.
#include <jpeglib.h>
//
#include <jerror.h>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"

namespace mpr::internal {
namespace {

// libjpeg reports errors by longjmp, so all state lives outside Read()'s frame.
class JpegReader {
 public:
  JpegReader() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = OnError;
    errors_.emit_message = OnMessage;
  }
  JpegReader(const JpegReader&) = delete;
  JpegReader& operator=(const JpegReader&) = delete;
  ~JpegReader() { jpeg_destroy_decompress(&jpeg_); }

  cv::Mat Read(std::string_view bytes) {
    if (setjmp(on_error_) != 0) {
      Fail("the JPEG image is corrupt or truncated: ", message_.data());
    }
    jpeg_create_decompress(&jpeg_);
    jpeg_mem_src(&jpeg_, reinterpret_cast<const uchar*>(bytes.data()),
                 bytes.size());
    jpeg_read_header(&jpeg_, TRUE);
    CheckPixelLimit(jpeg_.image_width, jpeg_.image_height);
    // Huffman coding spends at least a bit on each block of 64 pixels.
    if (size_t{jpeg_.image_width} * jpeg_.image_height > 512 * bytes.size()) {
      Fail("the JPEG image is truncated: its header promises ",
           jpeg_.image_width, "x", jpeg_.image_height, " pixels");
    }
    jpeg_.out_color_space =
        jpeg_.num_components == 1 ? JCS_GRAYSCALE : JCS_EXT_BGR;
    jpeg_start_decompress(&jpeg_);
    image_.create(jpeg_.output_height, jpeg_.output_width,
                  CV_8UC(jpeg_.output_components));
    while (jpeg_.output_scanline < jpeg_.output_height) {
      JSAMPROW row = image_.ptr(jpeg_.output_scanline);
      jpeg_read_scanlines(&jpeg_, &row, 1);
    }
    jpeg_finish_decompress(&jpeg_);
    return image_;
  }

 private:
  static void OnError(j_common_ptr jpeg) {
    auto* self = static_cast<JpegReader*>(jpeg->client_data);
    jpeg->err->format_message(jpeg, self->message_.data());
    std::longjmp(self->on_error_, 1);
  }

  // A warning means damage, except for the odd versions that webcams write and
  // the few stray bytes, or the zeros, that they put before a marker.
  static void OnMessage(j_common_ptr jpeg, int level) {
    const int code = jpeg->err->msg_code;
    if (level >= 0 || code == JWRN_JFIF_MAJOR) return;
    if (code == JWRN_EXTRANEOUS_DATA) {
      // The reader stands at the marker, after the stray bytes.
      const uchar* marker = static_cast<JpegReader*>(jpeg->client_data)
                                ->jpeg_.src->next_input_byte;
      if (jpeg->err->msg_parm.i[0] <= 16 ||
          std::count(marker - 8, marker, 0) == 8)
        return;
    }
    OnError(jpeg);
  }

  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf on_error_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
  cv::Mat image_;
};

}  // namespace

cv::Mat DecodeJpeg(std::string_view bytes) { return JpegReader().Read(bytes); }

}  // namespace mpr::internal
