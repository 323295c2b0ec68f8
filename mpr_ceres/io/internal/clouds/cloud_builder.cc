#include "mpr_ceres/io/internal/clouds/cloud_builder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <map>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"

namespace mpr::internal {
namespace {

// Returns true only if all are measured points, and nearly always then.
template <typename Value>
bool WidenPoints(const char* at, size_t stride, size_t count,
                 Eigen::Vector3d* points) {
  using Pair = Eigen::Array<Value, 2, 1>;
  bool none_zero = true;
  Eigen::Array2d poison = Eigen::Array2d::Zero();
  for (size_t i = 0; i < count; ++i, at += stride) {
    Pair narrow;
    std::memcpy(narrow.data(), at, sizeof(narrow));
    const Eigen::Array2d xy = narrow.template cast<double>();
    const double z = Load<Value>(at + sizeof(narrow), false);
    points[i] = {xy.x(), xy.y(), z};
    poison += 0 * (xy + z);
    if (xy.x() == 0) none_zero &= xy.y() != 0 || z != 0;
  }
  return none_zero && poison.allFinite();
}

constexpr auto kAsItIs = [](auto value) { return value; };

class CloudBuilder {
 public:
  explicit CloudBuilder(const CloudRecords& records) : records_(records) {
    std::map<Role, int> ranks;
    for (const Field& field : records.fields) {
      const auto [role, rank] = MeaningOf(field.name);
      const auto [best, is_first] = ranks.emplace(role, rank);
      if (!is_first && rank == best->second && role <= Role::kZ) {
        Fail("the field ", Quote(field.name), " appears twice");
      }
      if (is_first || rank < best->second) {
        best->second = rank;
        by_role_[role] = &field;
      }
    }
  }

  PointCloud Build(CloudFileInfo* info, bool keeps_all = false) {
    ReadPoints();
    if (info != nullptr) Describe(info);
    if (!keeps_all) DropMissingPoints();
    if (const Field* field = Take(Role::kIntensity);
        field && (!surely_all_returns_ || cloud_.intensities.empty())) {
      cloud_.intensities = Column<float>(*field, kAsItIs);
    }
    if (const Field* field = Take(Role::kRing)) {
      cloud_.rings = Column<int32_t>(*field, [](double ring) {
        return std::abs(ring) < 2e9 ? static_cast<int32_t>(ring) : -1;
      });
    }
    if (const Field* field = Take(Role::kTime)) {
      ReadTimes(*field);
    } else if (by_role_.contains(Role::kSeconds) &&
               by_role_.contains(Role::kNanoseconds)) {
      ReadTimes(*Take(Role::kSeconds));
      ForEach(*Take(Role::kNanoseconds), 0,
              [&](size_t i, double part) { cloud_.times[i] += 1e-9 * part; });
    }
    ReadTriple(Role::kNormalX, &cloud_.normals);
    ReadColors();
    ReadChannels();
    if (cloud_.width > 0) cloud_.pixels = std::move(kept_);
    return std::move(cloud_);
  }

 private:
  static constexpr size_t kBlock = 512;

  size_t size() const { return all_kept_ ? records_.size : kept_.size(); }

  const Field* Take(Role role) {
    const auto found = by_role_.find(role);
    if (found == by_role_.end()) return nullptr;
    return used_.emplace_back(found->second);
  }

  // Calls use(i, value) with the `index`th value of `field`, for the points
  // from `begin` to `end`.
  template <typename Use>
  void ForRange(const Field& field, size_t index, size_t begin, size_t end,
                const Use& use) const {
    if (begin == end) return;
    VisitScalar(field.stored, [&](auto zero) {
      using Value = decltype(zero);
      const char* first = records_.data() + field.offset + index * sizeof(zero);
      const int32_t* kept = all_kept_ ? nullptr : kept_.data();
      const size_t stride = field.stride;
      const bool swap = records_.swap_bytes;
      if (!kept && !swap) {
        for (size_t i = begin; i < end; ++i) {
          use(i, Load<Value>(first + i * stride, false));
        }
        return;
      }
      for (size_t i = begin; i < end; ++i) {
        use(i, Load<Value>(first + (kept ? kept[i] : i) * stride, swap));
      }
    });
  }

  template <typename Use>
  void ForEach(const Field& field, size_t index, const Use& use) const {
    ForRange(field, index, 0, size(), use);
  }

  // Appends convert(value) for at most kBlock points. Resizing the vector would
  // first zero it.
  template <typename Value, typename Convert>
  void AppendBlock(const Field& field, size_t begin, size_t end,
                   const Convert& convert, std::vector<Value>* values) const {
    std::array<Value, kBlock> block;
    ForRange(field, 0, begin, end,
             [&block, &convert, begin](size_t i, auto value) {
               block[i - begin] = convert(value);
             });
    values->insert(values->end(), block.begin(), block.begin() + (end - begin));
  }

  template <typename Value, typename Convert>
  std::vector<Value> Column(const Field& field, const Convert& convert) const {
    std::vector<Value> values;
    values.reserve(size());
    for (size_t begin = 0; begin < size(); begin += kBlock) {
      AppendBlock(field, begin, std::min(begin + kBlock, size()), convert,
                  &values);
    }
    return values;
  }

  // Reads the field with the role `first` and the next two, if all are there.
  template <typename Vector>
  bool ReadTriple(Role first, std::vector<Vector>* vectors) {
    const auto role = [first](int axis) {
      return static_cast<Role>(static_cast<int>(first) + axis);
    };
    for (int axis = 0; axis < 3; ++axis) {
      if (!by_role_.contains(role(axis))) return false;
    }
    vectors->resize(size());
    for (int axis = 0; axis < 3; ++axis) {
      ForEach(*Take(role(axis)), 0,
              [out = vectors->data(), axis](size_t i, auto value) {
                out[i][axis] = value;
              });
    }
    return true;
  }

  // Nearly every file has x, y and z side by side. One pass then reads them
  // with the intensities, and sees whether there is anything to drop.
  template <typename Value>
  bool ReadPackedPoints(Scalar type) {
    const auto field = [&](Role role) {
      const auto found = by_role_.find(role);
      return found != by_role_.end() && found->second->stored == type
                 ? found->second
                 : nullptr;
    };
    const Field* x = field(Role::kX);
    const Field* y = field(Role::kY);
    const Field* z = field(Role::kZ);
    if (!x || !y || !z || records_.swap_bytes || records_.size == 0 ||
        y->offset != x->offset + sizeof(Value) ||
        z->offset != y->offset + sizeof(Value) || y->stride != x->stride ||
        z->stride != x->stride) {
      return false;
    }
    used_.insert(used_.end(), {x, y, z});
    cloud_.points.resize(records_.size);  // Eigen leaves them unset.
    const char* first = records_.data() + x->offset;
    const size_t stride = x->stride;
    const Field* intensity = field(Role::kIntensity);
    if (intensity) cloud_.intensities.reserve(records_.size);
    Eigen::Vector3d* points = cloud_.points.data();
    bool all_returns = true;
    for (size_t begin = 0; begin < records_.size; begin += kBlock) {
      const size_t end = std::min(begin + kBlock, records_.size);
      all_returns &= WidenPoints<Value>(first + begin * stride, stride,
                                        end - begin, points + begin);
      // While the block is in the cache.
      if (intensity && all_returns) {
        AppendBlock(*intensity, begin, end, kAsItIs, &cloud_.intensities);
      }
    }
    surely_all_returns_ = all_returns;
    return true;
  }

  void ReadPoints() {
    if (ReadPackedPoints<float>(Scalar::kFloat) ||
        ReadPackedPoints<double>(Scalar::kDouble) ||
        ReadTriple(Role::kX, &cloud_.points)) {
      return;
    }
    std::string names;
    for (const Field& field : records_.fields) {
      if (names.size() < 200) names += " " + Quote(field.name);
    }
    Fail("it lacks the fields x, y and z; it has",
         names.empty() ? " none" : names);
  }

  void Describe(CloudFileInfo* info) const {
    *info = {};
    info->format = records_.format;
    for (const Field& field : records_.fields)
      info->fields.push_back(field.name);
    info->records = records_.size;
    Eigen::AlignedBox3d bounds;
    for (const Eigen::Vector3d& point : cloud_.points) {
      if (!point.allFinite()) continue;
      bounds.extend(point);
      info->centroid += (point - info->centroid) / ++info->finite_points;
    }
    if (info->finite_points > 0) {
      info->min = bounds.min();
      info->max = bounds.max();
    }
    if (records_.viewpoint) {
      const auto& v = *records_.viewpoint;
      info->viewpoint = Eigen::Translation3d(v[0], v[1], v[2]) *
                        Eigen::Quaterniond(v[3], v[4], v[5], v[6]).normalized();
    }
  }

  void DropMissingPoints() {
    std::vector<Eigen::Vector3d>& points = cloud_.points;
    const bool organised = records_.width > 1 && records_.height > 1 &&
                           records_.size / records_.width == records_.height &&
                           records_.size % records_.width == 0;
    if (!organised &&
        (surely_all_returns_ || std::ranges::all_of(points, IsReturn))) {
      return;
    }
    all_kept_ = false;
    kept_.reserve(points.size());
    for (size_t i = 0; i < points.size(); ++i) {
      if (!IsReturn(points[i])) continue;
      points[kept_.size()] = points[i];
      kept_.push_back(i);
    }
    points.resize(kept_.size());
    if (organised) {
      cloud_.width = records_.width;
      cloud_.height = records_.height;
    }
  }

  // Nanoseconds since 1970 do not fit a double, but their differences do.
  void ReadTimes(const Field& field) {
    if (field.stored != Scalar::kInt64 && field.stored != Scalar::kUint64 &&
        field.stored != Scalar::kLongDouble) {
      cloud_.times = Column<double>(field, kAsItIs);
      return;
    }
    long double origin = std::numeric_limits<long double>::infinity();
    ForEach(field, 0,
            [&](size_t, long double t) { origin = std::min(origin, t); });
    if (!(origin > 0x1p53L && origin < 0x1p64L)) origin = 0;
    cloud_.times = Column<double>(
        field, [origin](long double time) { return time - origin; });
  }

  void ReadColors() {
    std::vector<Eigen::Vector3f>& colors = cloud_.colors;
    if (ReadTriple(Role::kRed, &colors)) {
      float top = by_role_.at(Role::kRed)->declared < Scalar::kFloat ? 255 : 1;
      for (const Eigen::Vector3f& color : colors) {
        top = std::max(top, color.maxCoeff());
      }
      const float full = top <= 1.001F ? 1 : top <= 255 ? 255 : 65535;
      for (Eigen::Vector3f& color : colors) color /= full;
      return;
    }
    const auto packed = by_role_.find(Role::kPackedColor);
    if (packed == by_role_.end() || SizeOf(packed->second->stored) != 4) return;
    Field bits = *Take(Role::kPackedColor);
    bits.stored = Scalar::kUint32;
    colors.resize(size());
    ForEach(bits, 0, [&](size_t i, double value) {
      const auto rgb = static_cast<uint32_t>(value);
      colors[i] =
          Eigen::Vector3f(rgb >> 16 & 255, rgb >> 8 & 255, rgb & 255) / 255;
    });
  }

  void ReadChannels() {
    for (const Field& field : records_.fields) {
      if (std::count(used_.begin(), used_.end(), &field) > 0 ||
          MeaningOf(field.name).role == Role::kPadding ||
          cloud_.channels.contains(field.name)) {
        continue;
      }
      std::vector<float>& values = cloud_.channels[field.name];
      if (field.count == 1) {
        values = Column<float>(field, kAsItIs);
        continue;
      }
      values.resize(size() * field.count);
      for (size_t k = 0; k < field.count && size() > 0; ++k) {
        ForEach(field, k,
                [&](size_t i, auto v) { values[i * field.count + k] = v; });
      }
    }
  }

  const CloudRecords& records_;
  std::map<Role, const Field*> by_role_;
  std::vector<const Field*> used_;
  bool surely_all_returns_ = false;
  bool all_kept_ = true;
  std::vector<int32_t> kept_;  // The record of each point, unless all_kept_.
  PointCloud cloud_;
};

}  // namespace

PointCloud BuildCloud(const CloudRecords& records, CloudFileInfo* info) {
  return CloudBuilder(records).Build(info);
}

PointCloud BuildVertices(const CloudRecords& records) {
  return CloudBuilder(records).Build(nullptr, /*keeps_all=*/true);
}

CloudRecords ParseRecords(std::string_view bytes, std::string_view extension,
                          std::string* storage, Faces* faces) {
  if (extension == ".bin" || extension == ".pcd.bin") {
    return ParseFloatScan(bytes, extension);
  }
  bytes = DecodeText(bytes, storage);
  // The content outranks the extension.
  LineReader lines(bytes.substr(0, 4096));
  while (lines.Next() && lines.line()[0] == '#') continue;
  const std::string first = ToLower(lines.line());
  if (first == "ply") return ParsePly(bytes, faces);
  if (extension == ".pcd" || first.starts_with("version .") ||
      first.starts_with("version 0.")) {
    return ParsePcd(bytes);
  }
  if (extension == ".ply") return ParsePly(bytes, faces);
  if (!IsTextCloudExtension(extension) && !extension.empty()) {
    Fail("the extension ", Quote(extension),
         " is not that of a cloud format: PCD, PLY, KITTI .bin, nuScenes "
         ".pcd.bin, or text (.xyz, .csv, .txt)");
  }
  return ParseTextCloud(bytes, extension);
}

PointCloud ParseCloud(std::string_view bytes, std::string_view extension,
                      CloudFileInfo* info) {
  std::string storage;
  return BuildCloud(ParseRecords(bytes, extension, &storage), info);
}

bool IsTextCloudExtension(std::string_view extension) {
  return IsOneOf(extension, {".xyz", ".xyzi", ".xyzn", ".xyzrgb", ".pts",
                             ".asc", ".csv", ".tsv", ".txt"});
}

}  // namespace mpr::internal
