#include "mpr_ceres/atlas/internal/atlas_container.h"

#include <zlib.h>
#include <cstdint>
#include <nlohmann/json.hpp>
#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

constexpr uint32_t kAtlasVersion = 1;

// Where the header's fields begin.
constexpr size_t kVersionAt = 8;
constexpr size_t kChecksumAt = 12;
constexpr size_t kIndexSizeAt = 16;
constexpr size_t kImagesSizeAt = 24;
constexpr size_t kIndexAt = 32;

void PutLittleEndian(uint64_t value, size_t begin, size_t end,
                     std::string* bytes) {
  for (; begin < end; ++begin, value >>= 8)
    (*bytes)[begin] = static_cast<char>(value);
}

uint64_t GetLittleEndian(std::string_view bytes, size_t begin, size_t end) {
  uint64_t value = 0;
  while (end > begin) value = value << 8 | static_cast<uint8_t>(bytes[--end]);
  return value;
}

uint32_t ChecksumOf(std::string_view file) {
  file.remove_prefix(kIndexSizeAt);
  return crc32_z(0, reinterpret_cast<const Bytef*>(file.data()), file.size());
}

// The parser recurses, so a first pass must show that the stack will do.
// NOLINTBEGIN(readability-identifier-naming): the names are the library's.
struct DepthCheck final : nlohmann::json_sax<nlohmann::json> {
  static constexpr int kDeepest = 16;

  bool start_object(size_t /*size*/) override { return ++depth <= kDeepest; }
  bool start_array(size_t /*size*/) override { return ++depth <= kDeepest; }
  bool end_object() override { return depth-- > 0; }
  bool end_array() override { return depth-- > 0; }
  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(int64_t /*value*/) override { return true; }
  bool number_unsigned(uint64_t /*value*/) override { return true; }
  bool number_float(double /*value*/, const string_t& /*text*/) override {
    return true;
  }
  bool string(string_t& /*value*/) override { return true; }
  bool binary(binary_t& /*value*/) override { return true; }
  bool key(string_t& /*name*/) override { return true; }
  bool parse_error(size_t /*at*/, const string_t& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return false;
  }

  int depth = 0;
};
// NOLINTEND(readability-identifier-naming)

}  // namespace

std::string SealAtlas(std::string_view index, std::string_view images) {
  std::string bytes(kAtlasMagic);
  bytes.reserve(kIndexAt + index.size() + images.size());
  bytes.resize(kIndexAt);
  bytes.append(index).append(images);
  PutLittleEndian(kAtlasVersion, kVersionAt, kChecksumAt, &bytes);
  PutLittleEndian(index.size(), kIndexSizeAt, kImagesSizeAt, &bytes);
  PutLittleEndian(images.size(), kImagesSizeAt, kIndexAt, &bytes);
  PutLittleEndian(ChecksumOf(bytes), kChecksumAt, kIndexSizeAt, &bytes);
  return bytes;
}

std::string_view UnsealAtlas(std::string_view bytes, nlohmann::json* index) {
  if (bytes.substr(0, kAtlasMagic.size()) !=
      kAtlasMagic.substr(0, bytes.size()))
    Fail("it is not an atlas; `mpr slam --save_atlas` writes one");
  if (bytes.size() < kIndexAt) Fail("the atlas is truncated within its header");
  const uint64_t version = GetLittleEndian(bytes, kVersionAt, kChecksumAt);
  if (version > kAtlasVersion) {
    Fail("the atlas is of version ", version,
         ", and this mpr_ceres reads up to ", kAtlasVersion,
         ": it needs a newer release");
  }
  const uint64_t index_size =
      GetLittleEndian(bytes, kIndexSizeAt, kImagesSizeAt);
  const uint64_t images_size = GetLittleEndian(bytes, kImagesSizeAt, kIndexAt);
  const std::string_view body = bytes.substr(kIndexAt);
  if (index_size > body.size() || images_size > body.size() - index_size) {
    Fail("the atlas is truncated or damaged: its ", bytes.size(),
         " bytes are fewer than its header gives");
  }
  if (version == 0 || index_size + images_size != body.size() ||
      GetLittleEndian(bytes, kChecksumAt, kIndexSizeAt) != ChecksumOf(bytes)) {
    Fail("the atlas is damaged: its header or checksum does not match");
  }
  const std::string_view packed = body.substr(0, index_size);
  DepthCheck check;
  if (!nlohmann::json::sax_parse(packed, &check,
                                 nlohmann::json::input_format_t::msgpack))
    Fail("the atlas is damaged: its index cannot be parsed");
  *index = nlohmann::json::from_msgpack(packed);
  return body.substr(index_size);
}

}  // namespace mpr::internal
