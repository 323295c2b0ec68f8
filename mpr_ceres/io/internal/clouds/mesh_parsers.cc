#include <algorithm>
#include <cmath>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/clouds/mesh.h"

namespace mpr::internal {
namespace {

Eigen::Vector3d TripleAt(const Words& words, size_t first,
                         const LineReader& lines) {
  if (words.size() < first + 3) lines.Fail("a vertex needs three numbers");
  Eigen::Vector3d triple;
  for (int axis = 0; axis < 3; ++axis) {
    const std::optional<double> value = ParseNumber(words[first + axis]);
    if (!value || !std::isfinite(*value))
      lines.Fail(Quote(words[first + axis]), " is not a finite number");
    triple[axis] = *value;
  }
  return triple;
}

// OBJ counts from 1, or back from the latest vertex.
int64_t ObjCorner(std::string_view word, size_t vertices,
                  const LineReader& lines) {
  const std::optional<int64_t> index =
      ParseInteger(word.substr(0, word.find('/')));
  if (!index || *index == 0) lines.Fail(Quote(word), " is not a corner");
  return *index > 0 ? *index - 1 : *index + static_cast<int64_t>(vertices);
}

Mesh ParseAsciiStl(std::string_view text) {
  Mesh mesh;
  LineReader lines(text);
  Words words;
  bool has_ended = false;
  while (lines.Next()) {
    SplitWords(lines.line(), &words);
    const std::string key = ToLower(words[0]);
    if (key == "vertex") {
      mesh.faces.corners.push_back(mesh.vertices.points.size());
      mesh.vertices.points.push_back(TripleAt(words, 1, lines));
    } else if (key == "endloop") {
      mesh.faces.End();
    } else if (!IsOneOf(key, {"solid", "facet", "outer", "endfacet", "endsolid",
                              "color"})) {
      lines.Fail(Quote(lines.line()), " does not belong in an STL file");
    }
    has_ended = key == "endsolid";
  }
  if (!has_ended) Fail("the file is truncated: it ends before endsolid");
  return mesh;
}

}  // namespace

Mesh ParseObj(std::string_view bytes) {
  Mesh mesh;
  PointCloud& vertices = mesh.vertices;
  LineReader lines(bytes);
  Words words;
  Words more;
  const auto split = [&](Words* parts) {
    SplitWords(lines.line().substr(0, lines.line().find('#')), parts);
  };
  while (lines.Next()) {
    split(&words);
    while (!words.empty() && words.back() == "\\" && lines.Next()) {
      words.pop_back();
      split(&more);
      words.insert(words.end(), more.begin(), more.end());
    }
    if (words.empty()) continue;
    if (words[0] == "v") {
      vertices.points.push_back(TripleAt(words, 1, lines));
      if (words.size() >= 7)
        vertices.colors.emplace_back(TripleAt(words, 4, lines).cast<float>());
    } else if (words[0] == "f") {
      if (words.size() < 4) lines.Fail("a face needs three corners");
      for (size_t i = 1; i < words.size(); ++i) {
        mesh.faces.corners.push_back(
            ObjCorner(words[i], vertices.points.size(), lines));
      }
      mesh.faces.End();
    } else if (words[0] == "surf") {
      lines.Fail("curved surfaces are not read; export them as polygons");
    }
  }
  if (vertices.points.empty()) Fail("it is no OBJ mesh: it has no vertex");
  if (vertices.colors.size() != vertices.points.size()) vertices.colors.clear();
  if (std::ranges::any_of(vertices.colors, [](const auto& color) {
        return color.maxCoeff() > 1.001F;
      })) {
    for (Eigen::Vector3f& color : vertices.colors) color /= 255;
  }
  return mesh;
}

Mesh ParseStl(std::string_view bytes) {
  constexpr size_t kHeader = 84;
  constexpr size_t kFacet = 50;  // A normal, three corners and two more bytes.
  const size_t count =
      bytes.size() < kHeader ? 0 : Load<uint32_t>(bytes.data() + kHeader - 4);
  // Binary files may start with "solid" too, but text gives no such count.
  if (bytes.size() != kHeader + kFacet * count) {
    std::string storage;
    const std::string_view text = DecodeText(bytes, &storage);
    LineReader lines(text);
    if (lines.Next() &&
        ToLower(lines.line().substr(0, 5)).starts_with("solid") &&
        text.find('\0') == std::string_view::npos)
      return ParseAsciiStl(text);
    if (bytes.size() < kHeader) Fail("it is too short for an STL file");
    CheckPromise(count, kFacet, bytes.size() - kHeader, "triangles");
  }
  if (count == 0) Fail("it has no triangle");
  Mesh mesh;
  for (size_t facet = 0; facet < count; ++facet) {
    const char* values = bytes.data() + kHeader + kFacet * facet;
    for (int corner = 1; corner <= 3; ++corner) {
      mesh.faces.corners.push_back(mesh.vertices.points.size());
      Eigen::Vector3d& point = mesh.vertices.points.emplace_back();
      for (int axis = 0; axis < 3; ++axis)
        point[axis] = Load<float>(values + 4 * (3 * corner + axis));
    }
    mesh.faces.End();
  }
  return mesh;
}

}  // namespace mpr::internal
