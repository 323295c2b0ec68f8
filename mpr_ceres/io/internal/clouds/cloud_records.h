#ifndef MPR_CERES_IO_INTERNAL_CLOUDS_CLOUD_RECORDS_H_
#define MPR_CERES_IO_INTERNAL_CLOUDS_CLOUD_RECORDS_H_

#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mpr_ceres/io/internal/text/text.h"

// Every cloud format is first parsed to CloudRecords, which says where each
// field's values lie. One function then makes a PointCloud of any of them.
namespace mpr::internal {

enum class Scalar {
  kInt8,
  kUint8,
  kInt16,
  kUint16,
  kInt32,
  kUint32,
  kInt64,
  kUint64,
  kFloat,
  kDouble,
  kLongDouble,  // Holds both 64-bit integers and fractions, for times in text.
};

// Returns visit(a zero of the C++ type that `type` stands for).
template <typename Visit>
auto VisitScalar(Scalar type, const Visit& visit) {
  // clang-format off
  switch (type) {
    case Scalar::kInt8: return visit(int8_t{});
    case Scalar::kUint8: return visit(uint8_t{});
    case Scalar::kInt16: return visit(int16_t{});
    case Scalar::kUint16: return visit(uint16_t{});
    case Scalar::kInt32: return visit(int32_t{});
    case Scalar::kUint32: return visit(uint32_t{});
    case Scalar::kInt64: return visit(int64_t{});
    case Scalar::kUint64: return visit(uint64_t{});
    case Scalar::kFloat: return visit(0.0F);
    case Scalar::kDouble: return visit(0.0);
    default: return visit(0.0L);
  }
  // clang-format on
}

inline size_t SizeOf(Scalar type) {
  return VisitScalar(type, [](auto zero) { return sizeof(zero); });
}

inline constexpr bool kBigEndianHost = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

template <typename T>
T Load(const char* bytes, bool swap = kBigEndianHost) {
  std::array<char, sizeof(T)> swapped;
  if (swap) {
    for (size_t i = 0; i < sizeof(T); ++i)
      swapped[i] = bytes[sizeof(T) - 1 - i];
    bytes = swapped.data();
  }
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

// What a field means. Those of one attribute are consecutive.
// clang-format off
enum class Role {
  kX, kY, kZ,
  kNormalX, kNormalY, kNormalZ,
  kRed, kGreen, kBlue,
  kPackedColor, kIntensity, kRing, kTime, kSeconds, kNanoseconds,
  kPadding, kOther,
};
// clang-format on

// Of several fields with one role, that with the lowest rank is used.
struct Meaning {
  Role role;
  int rank;
};
Meaning MeaningOf(std::string_view field_name);

struct Field {
  std::string name;
  Scalar declared = Scalar::kDouble;
  size_t count = 1;
  // Record i has `count` values of type `stored` at offset + i * stride.
  Scalar stored = declared;
  size_t offset = 0;
  size_t stride = 0;
};

struct CloudRecords {
  std::string format;
  std::vector<Field> fields;
  size_t size = 0;
  size_t width = 0;  // Of an organised cloud.
  size_t height = 0;
  std::optional<std::array<double, 7>> viewpoint;  // tx ty tz qw qx qy qz
  bool swap_bytes = kBigEndianHost;
  // The values lie in `storage` or, if that is empty, in the file's own bytes.
  std::string storage;
  std::string_view borrowed;

  const char* data() const {
    return storage.empty() ? borrowed.data() : storage.data();
  }
};

// Lays the fields out one after another, and returns the size of a record.
size_t Interleave(std::vector<Field>* fields);

// Refuses a number of points beyond the limit.
void CheckPointLimit(size_t count);

// Refuses a header that promises more items than `available` bytes can hold.
void CheckPromise(size_t count, size_t bytes_each, size_t available,
                  std::string_view items = "points");

// Stores rows of text as records.
class TextRecordWriter {
 public:
  // `records` has its fields, and no values yet.
  explicit TextRecordWriter(CloudRecords* records);

  // An empty cell is NaN. `lines` is at the row, for messages.
  void Append(const Words& cells, const LineReader& lines);

 private:
  CloudRecords* records_;
  std::vector<Role> roles_;
  size_t values_per_row_ = 0;
};

// One parser a format. The result may point into `bytes`.
CloudRecords ParsePcd(std::string_view bytes);
struct Faces;
CloudRecords ParsePly(std::string_view bytes, Faces* faces = nullptr);
CloudRecords ParseFloatScan(std::string_view bytes, std::string_view extension);
CloudRecords ParseTextCloud(std::string_view bytes, std::string_view extension);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_CLOUDS_CLOUD_RECORDS_H_
