#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"

namespace mpr::internal {
namespace {

constexpr size_t kKittiSize = 4 * sizeof(float);
constexpr size_t kNuscenesSize = 5 * sizeof(float);

// nuScenes scans are often renamed to .bin. Their fifth value is a ring.
bool HasRingColumn(std::string_view bytes) {
  if (bytes.size() % kNuscenesSize != 0) return false;
  size_t nonzero = 0;
  for (size_t at = kKittiSize; at < bytes.size(); at += kNuscenesSize) {
    const float ring = Load<float>(&bytes[at]);
    if (!(ring >= 0 && ring < 256 && ring == std::floor(ring))) return false;
    nonzero += ring > 0;
  }
  return nonzero >= 16;
}

// The format has no header, so only its values can tell it from other bytes.
bool HoldsCoordinates(std::string_view bytes, size_t record_size) {
  const size_t count = std::min<size_t>(bytes.size() / record_size, 1000);
  size_t absurd = 0;
  for (size_t i = 0; i < count; ++i) {
    for (size_t axis = 0; axis < 3; ++axis) {
      const float size =
          std::abs(Load<float>(&bytes[i * record_size + 4 * axis]));
      absurd +=
          std::isfinite(size) && (size > 1e8 || (size > 0 && size < 1e-25));
    }
  }
  return absurd <= count / 4;
}

// A .bin as a row of floats, whose number a point is not known.
class FloatRow {
 public:
  explicit FloatRow(std::string_view bytes)
      : bytes_(bytes), size_(bytes.size() / sizeof(float)) {}

  // Four, as in KITTI, unless the values plainly repeat with another period.
  size_t FindPeriod() const {
    if (size_ < kFewest) return 4;
    size_t best = 4;
    double least = Change(4) - kPlainly;
    for (const size_t period : {3, 5, 7}) {
      const double change = Change(period);
      if (change >= least) continue;
      best = period;
      least = change;
    }
    // Beams that fire in turn make every second point alike, too.
    for (const size_t period : {6, 8}) {
      const double change = Change(period);
      const double margin = period == 2 * best ? kPlainly : 0;
      if (change >= least - margin || SecondHalfIsPoint(period)) continue;
      best = period;
      least = change;
    }
    return best;
  }

  // Whether the three values from `column` have unit length, or none.
  bool HasNormals(size_t period, size_t column) const {
    size_t count = 0;
    const bool all = AllRecords(period, [&](size_t at) {
      const float length =
          std::hypot(At(at + column), At(at + column + 1), At(at + column + 2));
      count += length > 0;
      return !(length > 0 && std::abs(length - 1) > 0.01);
    });
    return all && count > 0;
  }

 private:
  static constexpr size_t kFewest = 200;
  static constexpr size_t kSamples = 1000;
  // In Change(): several times what chance does to kSamples.
  static constexpr double kPlainly = 0.25;

  float At(size_t i) const { return Load<float>(&bytes_[i * sizeof(float)]); }

  // The mean logarithm of the difference between values `lag` apart. It is
  // least between values of one column, even if the points are shuffled.
  double Change(size_t lag) const {
    constexpr float kAlike = 0.01F;
    // A step that shares no factor with a period visits all its columns.
    size_t step = std::max<size_t>(size_ / kSamples, 1);
    while (std::gcd(step, size_t{2 * 3 * 5 * 7}) != 1) --step;
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i + lag < size_; i += step) {
      const float difference = std::abs(At(i + lag) - At(i));
      if (!std::isfinite(difference)) continue;
      sum += std::log(kAlike + difference);
      ++count;
    }
    return sum / std::max<size_t>(count, 1);
  }

  // Tries a sample of the records, by the index of their first values.
  template <typename Test>
  bool AllRecords(size_t period, const Test& test) const {
    const size_t step = period * std::max<size_t>(size_ / period / kSamples, 1);
    for (size_t at = 0; at + period <= size_; at += step) {
      if (!test(at)) return false;
    }
    return true;
  }

  // Unlike x and y, attributes are not negative, or are at most 1 in size.
  bool SecondHalfIsPoint(size_t period) const {
    return !AllRecords(period, [&](size_t at) {
      return !(std::min(At(at + period / 2), At(at + period / 2 + 1)) < -1.01F);
    });
  }

  std::string_view bytes_;
  size_t size_;
};

std::vector<std::string> FloatScanColumns(std::string_view bytes) {
  const FloatRow row(bytes);
  const size_t period = row.FindPeriod();
  std::vector<std::string> names = {"x", "y", "z"};
  const bool has_normals = period >= 6 && row.HasNormals(period, 3);
  if (has_normals) {
    names.insert(names.end(), {"nx", "ny", "nz"});
  } else if (period > 3 && period != 6) {  // Six may end in a colour.
    names.emplace_back("intensity");
  }
  while (names.size() < period)
    names.push_back(Concat("column", names.size() + 1));
  return names;
}

}  // namespace

CloudRecords ParseFloatScan(std::string_view bytes,
                            std::string_view extension) {
  const bool nuscenes = extension == ".pcd.bin" || HasRingColumn(bytes);
  const std::vector<std::string> names =
      nuscenes ? std::vector<std::string>{"x", "y", "z", "intensity", "ring"}
               : FloatScanColumns(bytes);
  CloudRecords records;
  records.format = nuscenes ? "nuScenes bin"
                   : names.size() == 4
                       ? "KITTI bin"
                       : Concat("bin of ", names.size(), " floats a point");
  for (const std::string& name : names) {
    records.fields.push_back({name, Scalar::kFloat});
  }
  const size_t record_size = Interleave(&records.fields);
  if (bytes.size() % record_size != 0) {
    Fail("the file is truncated, or is not a ", records.format, ": ",
         bytes.size(), " bytes are not a whole number of ", record_size,
         "-byte points");
  }
  if (!HoldsCoordinates(bytes, record_size)) {
    Fail("it is not a ", records.format,
         ": read as 32-bit floats, its values are not coordinates");
  }
  records.size = bytes.size() / record_size;
  CheckPointLimit(records.size);
  records.borrowed = bytes;
  return records;
}

}  // namespace mpr::internal
