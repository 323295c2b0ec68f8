#include "mpr_ceres/io/cloud_file.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "mpr_ceres/io/internal/clouds/cloud_builder.h"
#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/text/file.h"

namespace mpr {
namespace {

using internal::Concat;
using internal::Scalar;

struct OutputField {
  std::string name;
  Scalar type;
  // The value of a point at an index below `count`.
  std::function<double(size_t point, size_t index)> value;
  size_t count = 1;
};

bool FitsFloats(const std::vector<Eigen::Vector3d>& points) {
  return std::none_of(points.begin(), points.end(), [](const auto& point) {
    return (point - point.template cast<float>().template cast<double>())
               .norm() > 1e-4;
  });
}

int ToByte(float value) {
  return value > 0 ? std::lround(255 * std::min(value, 1.0F)) : 0;
}

std::vector<OutputField> ListFields(const PointCloud& cloud, bool ply) {
  std::vector<OutputField> fields;
  const auto add_triple = [&](const std::string& prefix, Scalar type,
                              const auto& vectors) {
    for (int axis = 0; axis < 3; ++axis) {
      fields.push_back(
          {prefix + "xyz"[axis], type,
           [&, axis](size_t i, size_t) { return vectors[i][axis]; }});
    }
  };
  const auto add = [&](const std::string& name, Scalar type,
                       const auto& values) {
    if (values.empty()) return;
    const size_t count = values.size() / cloud.points.size();
    fields.push_back(
        {name, type,
         [&, count](size_t i, size_t k) { return values[i * count + k]; },
         count});
  };
  add_triple("", FitsFloats(cloud.points) ? Scalar::kFloat : Scalar::kDouble,
             cloud.points);
  if (!cloud.normals.empty()) {
    add_triple(ply ? "n" : "normal_", Scalar::kFloat, cloud.normals);
  }
  if (!cloud.colors.empty() && ply) {
    int band = 0;
    for (const char* name : {"red", "green", "blue"}) {
      fields.push_back(
          {name, Scalar::kUint8, [&, b = band++](size_t i, size_t) {
             return ToByte(cloud.colors[i][b]);
           }});
    }
  } else if (!cloud.colors.empty()) {
    fields.push_back({"rgb", Scalar::kUint32, [&](size_t i, size_t) {
                        const Eigen::Vector3f& c = cloud.colors[i];
                        return ToByte(c[0]) << 16 | ToByte(c[1]) << 8 |
                               ToByte(c[2]);
                      }});
  }
  add("intensity", Scalar::kFloat, cloud.intensities);
  add("ring", Scalar::kInt32, cloud.rings);
  add("time", Scalar::kDouble, cloud.times);
  for (const auto& [channel, values] : cloud.channels) {
    std::string name = channel;
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return c <= ' '; },
        '_');
    if (name.empty() ||
        std::any_of(fields.begin(), fields.end(),
                    [&](const OutputField& f) { return f.name == name; })) {
      name += "_channel";
    }
    add(name, Scalar::kFloat, values);
  }
  return fields;
}

std::string PlyHeader(const std::vector<OutputField>& fields, size_t size,
                      const PointCloud* grid) {
  std::string header = "ply\nformat binary_little_endian 1.0\n";
  if (grid != nullptr) {
    header += Concat("obj_info num_cols ", grid->width, "\nobj_info num_rows ",
                     grid->height, "\n");
  }
  header += Concat("element vertex ", size, "\n");
  for (const OutputField& field : fields) {
    const char* type = field.type == Scalar::kUint8   ? "uchar"
                       : field.type == Scalar::kInt32 ? "int"
                       : field.type == Scalar::kFloat ? "float"
                                                      : "double";
    for (size_t k = 0; k < field.count; ++k) {
      header += Concat("property ", type, " ", field.name,
                       field.count > 1 ? Concat("_", k) : "", "\n");
    }
  }
  return header + "end_header\n";
}

std::string PcdHeader(const std::vector<OutputField>& fields, size_t size,
                      const PointCloud* grid) {
  std::string names, sizes, types, counts;
  for (const OutputField& field : fields) {
    names += " " + field.name;
    sizes += Concat(" ", internal::SizeOf(field.type));
    types += field.type == Scalar::kUint32  ? " U"
             : field.type == Scalar::kInt32 ? " I"
                                            : " F";
    counts += Concat(" ", field.count);
  }
  return Concat("VERSION 0.7\nFIELDS", names, "\nSIZE", sizes, "\nTYPE", types,
                "\nCOUNT", counts, "\nWIDTH ", grid ? grid->width : size,
                "\nHEIGHT ", grid ? grid->height : 1,
                "\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS ", size, "\nDATA binary\n");
}

// The point in each pixel, or -1. Empty unless every point has its own pixel.
std::vector<int32_t> PointsByPixel(const PointCloud& cloud) {
  if (cloud.pixels.empty() || cloud.width <= 1 || cloud.height <= 1) return {};
  const size_t area = static_cast<size_t>(cloud.width) * cloud.height;
  internal::CheckPointLimit(area);
  std::vector<int32_t> points(area, -1);
  for (size_t i = 0; i < cloud.pixels.size(); ++i) {
    const size_t pixel = cloud.pixels[i];
    if (pixel >= area || points[pixel] >= 0) return {};
    points[pixel] = i;
  }
  return points;
}

void AppendValue(double value, Scalar type, std::string* bytes) {
  internal::VisitScalar(type, [&](auto zero) {
    const auto native = static_cast<decltype(zero)>(value);
    const auto little =
        internal::Load<decltype(zero)>(reinterpret_cast<const char*>(&native));
    bytes->append(reinterpret_cast<const char*>(&little), sizeof(little));
  });
}

}  // namespace

PointCloud ReadCloud(const std::string& path, CloudFileInfo* info) {
  return internal::ParseFile(path, [&](std::string_view bytes) {
    return internal::ParseCloud(bytes, internal::Extension(path), info);
  });
}

void WriteCloud(const std::string& path, const PointCloud& cloud) {
  WriteCloud(path, cloud, "");
}

void WriteCloud(const std::string& path, const PointCloud& cloud,
                const std::string& comment) {
  if (comment.find_first_of("\r\n") != std::string::npos)
    internal::Fail(path, ": a comment is one line");
  const std::string extension = internal::Extension(path);
  const bool ply = extension == ".ply";
  if (!ply && extension != ".pcd") {
    internal::Fail(path, ": a cloud is written as .ply or .pcd");
  }
  internal::At(path, [&] { cloud.Validate(); });
  const std::vector<OutputField> fields = ListFields(cloud, ply);
  const std::vector<int32_t> grid = PointsByPixel(cloud);
  const size_t size = grid.empty() ? cloud.points.size() : grid.size();

  internal::OutputFile file(path, internal::OutputFile::Mode::kAtomic);
  std::string bytes = (ply ? PlyHeader : PcdHeader)(
      fields, size, grid.empty() ? nullptr : &cloud);
  if (!comment.empty()) {
    bytes.insert(ply ? bytes.find("1.0\n") + 4 : 0,
                 (ply ? "comment " : "# ") + comment + "\n");
  }
  for (size_t record = 0; record < size; ++record) {
    const int64_t point =
        grid.empty() ? static_cast<int64_t>(record) : grid[record];
    for (const OutputField& field : fields) {
      const double missing = field.type >= Scalar::kFloat ? NAN : 0;
      for (size_t k = 0; k < field.count; ++k) {
        AppendValue(point < 0 ? missing : field.value(point, k), field.type,
                    &bytes);
      }
    }
    if (bytes.size() > 1 << 20) {
      file.Write(bytes);
      bytes.clear();
    }
  }
  file.Write(bytes);
  file.Commit();
}

std::optional<std::string> WriteCloudWarning(const std::string& path,
                                             const PointCloud& cloud) {
  if (internal::Extension(path) != ".pcd" || FitsFloats(cloud.points))
    return std::nullopt;
  return path +
         ": the points are too far from the origin for floats, and Open3D and "
         "others misread doubles in PCD without a word; write PLY for them";
}

bool IsCloudFile(const std::string& path) {
  const std::string extension = internal::Extension(path);
  return internal::IsOneOf(extension, {".pcd", ".ply", ".bin", ".pcd.bin"}) ||
         internal::IsTextCloudExtension(extension);
}

}  // namespace mpr
