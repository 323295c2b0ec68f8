#include "mpr_ceres/io/internal/images/opencv_codecs.h"

#include <dlfcn.h>

#include <atomic>
#include <iostream>
#include <mutex>
#include <opencv2/core/version.hpp>
#include <vector>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

void* LoadCodecs() {
  // Only the version that this was compiled for lays out cv::Mat as it does.
  const std::string version =
      std::to_string(CV_VERSION_MAJOR * 100 + CV_VERSION_MINOR);
  std::string error;
  // The first is that of the wheel and the archive:
  // tools/cmake/standalone.cmake.
  for (const std::string& name : {std::string("libmpr_ceres_codecs.so"),
                                  "libopencv_imgcodecs.so." + version}) {
    if (void* library = dlopen(name.c_str(), RTLD_NOW)) return library;
    error = dlerror();
  }
  Fail("this image format needs OpenCV's codecs (", error,
       "); use PNG, or install them with: sudo apt-get install "
       "libopencv-imgcodecs",
       version);
}

template <typename Function>
Function* CodecFunction(const char* symbol) {
  static void* const library = LoadCodecs();
  void* function = dlsym(library, symbol);
  if (function == nullptr) Fail("OpenCV's codecs lack ", symbol);
  return reinterpret_cast<Function*>(function);
}

// The std::cerr that the codecs write to. It is not this code's own where
// libstdc++ is linked statically, as in the wheel.
std::ostream& GetCodecErrorStream() {
  void* stream = dlsym(RTLD_DEFAULT, "_ZSt4cerr");
  return stream == nullptr ? std::cerr : *static_cast<std::ostream*>(stream);
}

// OpenCV reports a damaged image on std::cerr, and has no switch for that.
// While this object lives, what its thread writes there is dropped.
class QuietCerr {
 public:
  QuietCerr() : stream_(GetCodecErrorStream()), lock_(filter().mutex) {
    quiet_ = true;
    filter().next = stream_.rdbuf();
    stream_.rdbuf(&filter());
  }
  ~QuietCerr() {
    stream_.rdbuf(filter().next);
    quiet_ = false;
  }

 private:
  struct Filter : std::streambuf {
    int overflow(int c) override {
      return quiet_ || c == EOF ? 0 : next.load()->sputc(static_cast<char>(c));
    }
    std::mutex mutex;
    std::atomic<std::streambuf*> next;
  };
  static Filter& filter() {
    static Filter instance;
    return instance;
  }

  static inline thread_local bool quiet_ = false;
  std::ostream& stream_;
  std::lock_guard<std::mutex> lock_;
};

}  // namespace

cv::Mat DecodeWithOpenCv(std::string_view bytes) {
  static auto* const imdecode = CodecFunction<cv::Mat(cv::InputArray, int)>(
      "_ZN2cv8imdecodeERKNS_11_InputArrayEi");
  constexpr int kUnchanged = -1;  // cv::IMREAD_UNCHANGED
  // The WebP decoder refuses signed bytes.
  const auto* data = reinterpret_cast<const uchar*>(bytes.data());
  const QuietCerr quiet;
  return imdecode(cv::_InputArray(data, bytes.size()), kUnchanged);
}

std::string EncodeWithOpenCv(const std::string& extension,
                             const cv::Mat& image) {
  static auto* const imencode =
      CodecFunction<bool(const std::string&, cv::InputArray,
                         std::vector<uchar>&, const std::vector<int>&)>(
          "_ZN2cv8imencodeERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcE"
          "EERKNS_11_InputArrayERSt6vectorIhSaIhEERKSB_IiSaIiEE");
  std::vector<uchar> bytes;
  if (!imencode(extension, image, bytes, {})) Fail("OpenCV refused it");
  return {bytes.begin(), bytes.end()};
}

}  // namespace mpr::internal
