#include "mpr_ceres/io/internal/images/png_inflater.h"

#include <libdeflate.h>
#include <png.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string>

namespace mpr::internal {
namespace {

constexpr size_t kSignature = 8;
constexpr size_t kChunkFrame = 12;  // Its length, type and CRC.

size_t Uint32At(std::string_view bytes, size_t at) {
  return png_get_uint_32(reinterpret_cast<png_const_bytep>(&bytes[at]));
}

// What stands before the IDAT chunks, in them, and after them.
struct PngParts {
  std::string_view head;
  std::string stream;
  std::string_view tail;
};

bool SplitPng(std::string_view png, PngParts* parts) {
  parts->stream.reserve(png.size());
  for (size_t at = kSignature; at + kChunkFrame <= png.size();) {
    const size_t length = Uint32At(png, at);
    if (length > png.size() - at - kChunkFrame ||
        libdeflate_crc32(0, &png[at + 4], 4 + length) !=
            Uint32At(png, at + 8 + length))
      return false;
    const std::string_view type = png.substr(at + 4, 4);
    if (type == "IDAT") {
      if (!parts->tail.empty()) return false;
      if (parts->head.empty()) parts->head = png.substr(0, at);
      parts->stream.append(png.substr(at + 8, length));
    } else if (!parts->head.empty() && parts->tail.empty()) {
      parts->tail = png.substr(at);
    }
    if (type == "IEND") return true;
    at += kChunkFrame + length;
  }
  return false;
}

}  // namespace

InflatedPng::InflatedPng(std::string_view png, size_t size) {
  constexpr size_t kMostInBlock = 0xFFFF;
  constexpr size_t kBlockHeader = 5;
  const size_t blocks = (size + kMostInBlock - 1) / kMostInBlock;
  // With zlib's header and Adler-32.
  const size_t stored = 2 + blocks * kBlockHeader + size + 4;
  const std::unique_ptr<libdeflate_decompressor,
                        void (*)(libdeflate_decompressor*)>
      inflater(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  PngParts parts;
  if (!inflater || stored > PNG_UINT_31_MAX || !SplitPng(png, &parts)) return;
  const size_t total =
      parts.head.size() + kChunkFrame + stored + parts.tail.size();
  bytes_.reset(new char[total]);
  char* out = std::copy(parts.head.begin(), parts.head.end(), bytes_.get());
  png_save_uint_32(reinterpret_cast<png_bytep>(out), stored);
  out = std::copy_n("IDAT\x78\x01", 6, out + 4);
  // Each block then moves down, to behind its header.
  char* rows = out + blocks * kBlockHeader;
  if (libdeflate_zlib_decompress(inflater.get(), parts.stream.data(),
                                 parts.stream.size(), rows, size,
                                 nullptr) != LIBDEFLATE_SUCCESS)
    return;
  const uint32_t adler = libdeflate_adler32(1, rows, size);
  for (size_t done = 0; done < size; done += kMostInBlock) {
    const size_t length = std::min(kMostInBlock, size - done);
    *out++ = done + length == size ? 1 : 0;
    for (const size_t byte : {length, length >> 8, ~length, ~length >> 8})
      *out++ = static_cast<char>(byte);
    std::memmove(out, rows + done, length);
    out += length;
  }
  png_save_uint_32(reinterpret_cast<png_bytep>(out), adler);
  std::copy(parts.tail.begin(), parts.tail.end(), std::fill_n(out + 4, 4, 0));
  size_ = total;
}

}  // namespace mpr::internal
