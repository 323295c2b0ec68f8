#include <algorithm>
#include <utility>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/clouds/mesh.h"

namespace mpr::internal {
namespace {

struct Property {
  std::string_view name;
  Scalar type;
  std::optional<Scalar> list_length;
};

struct Element {
  std::string name;
  size_t count;
  std::vector<Property> properties = {};
};

Scalar ParseType(std::string_view word, const LineReader& lines) {
  // In the order of Scalar.
  static constexpr std::pair<std::string_view, std::string_view> kTypes[] = {
      {"char", "int8"},     {"uchar", "uint8"},  {"short", "int16"},
      {"ushort", "uint16"}, {"int", "int32"},    {"uint", "uint32"},
      {"long", "int64"},    {"ulong", "uint64"}, {"float", "float32"},
      {"double", "float64"}};
  const std::string name = ToLower(word);
  for (size_t i = 0; i < std::size(kTypes); ++i) {
    if (IsOneOf(name, {kTypes[i].first, kTypes[i].second})) {
      return static_cast<Scalar>(i);
    }
  }
  lines.Fail(Quote(word), " is not a PLY type");
}

size_t ParseCount(std::string_view word, const LineReader& lines) {
  const std::optional<int64_t> count = ParseInteger(word);
  if (!count || *count < 0) lines.Fail(Quote(word), " is not a count");
  return *count;
}

Property ParseProperty(const Words& words, const LineReader& lines) {
  if (words.size() == 3) return {words[2], ParseType(words[1], lines), {}};
  if (words.size() != 5 || ToLower(words[1]) != "list" ||
      ParseType(words[2], lines) >= Scalar::kFloat) {
    lines.Fail(Quote(lines.line()), " is not a PLY property");
  }
  return {words[4], ParseType(words[3], lines), ParseType(words[2], lines)};
}

std::vector<Element> ReadHeader(LineReader* lines, CloudRecords* records) {
  if (!lines->Next() || ToLower(lines->line()) != "ply") {
    Fail("it is not a PLY file: the first line is not 'ply'");
  }
  std::vector<Element> elements;
  Words words;
  while (lines->Next()) {
    SplitWords(lines->line(), &words);
    const std::string key = ToLower(words[0]);
    if (key == "end_header") return elements;
    if (key == "format" && words.size() >= 2) {
      records->format = "PLY " + ToLower(words[1]);
    } else if (key == "element" && words.size() == 3) {
      elements.push_back({ToLower(words[1]), ParseCount(words[2], *lines)});
    } else if (key == "property" && !elements.empty()) {
      elements.back().properties.push_back(ParseProperty(words, *lines));
    } else if (key == "obj_info" && words.size() == 3 &&
               IsOneOf(words[1], {"num_cols", "num_rows"})) {
      (words[1] == "num_cols" ? records->width : records->height) =
          ParseCount(words[2], *lines);
    } else if (!IsOneOf(key, {"comment", "obj_info"}) && key[0] != '#') {
      lines->Fail(Quote(lines->line()), " does not belong in a PLY header");
    }
  }
  Fail("the PLY header ends before end_header");
}

[[noreturn]] void FailTruncated(const Element& element, size_t found) {
  Fail("the file is truncated: it holds ", found, " of ", element.count, " ",
       Quote(element.name), " elements");
}

bool HoldsCorners(const Element& element, const Property& property) {
  return IsOneOf(element.name, {"face", "faces"}) &&
         property.type < Scalar::kFloat &&
         IsOneOf(ToLower(property.name), {"vertex_indices", "vertex_index"});
}

// Returns the row's values that are not in lists. `faces` may be null.
void DropLists(const Element& element, const LineReader& lines, Words* words,
               Faces* faces) {
  size_t kept = 0;
  size_t at = 0;
  for (const Property& property : element.properties) {
    if (at >= words->size()) {
      lines.Fail("there are too few values; is the file truncated?");
    }
    const std::string_view word = (*words)[at++];
    if (property.list_length) {
      const size_t first = at;
      at += std::min(ParseCount(word, lines), words->size());
      if (!faces || !HoldsCorners(element, property) || at > words->size())
        continue;
      for (size_t i = first; i < at; ++i)
        faces->corners.push_back(ParseCount((*words)[i], lines));
      faces->End();
    } else {
      (*words)[kept++] = word;
    }
  }
  if (at != words->size()) {
    lines.Fail("expected ", at, " values but found ", words->size());
  }
  words->resize(kept);
}

// Each of these two reads past an element, and keeps it if given `records`.
void ReadAscii(const Element& element, LineReader* lines, CloudRecords* records,
               Faces* faces) {
  CheckPromise(element.count, 2 * element.properties.size(),
               lines->rest().size() + 1, Quote(element.name) + " elements");
  std::optional<TextRecordWriter> writer;
  if (records != nullptr) writer.emplace(records);
  Words words;
  for (size_t i = 0; i < element.count; ++i) {
    if (!lines->Next()) FailTruncated(element, i);
    SplitWords(lines->line(), &words);
    DropLists(element, *lines, &words, faces);
    if (writer) writer->Append(words, *lines);
  }
}

void ReadBinary(const Element& element, bool swap, std::string_view* body,
                CloudRecords* records, Faces* faces) {
  size_t least_size = 0;
  bool has_lists = false;
  for (const Property& property : element.properties) {
    least_size += SizeOf(property.list_length.value_or(property.type));
    has_lists |= property.list_length.has_value();
  }
  CheckPromise(element.count, least_size, body->size(),
               Quote(element.name) + " elements");
  if (!has_lists) {
    if (records != nullptr) records->borrowed = *body;
    body->remove_prefix(element.count * least_size);
    return;
  }
  for (size_t i = 0; i < element.count; ++i) {
    const auto take = [&](size_t count, Scalar type) {
      if (count > body->size() / SizeOf(type)) FailTruncated(element, i);
      const std::string_view taken = body->substr(0, count * SizeOf(type));
      body->remove_prefix(taken.size());
      return taken;
    };
    for (const Property& property : element.properties) {
      if (property.list_length) {
        const auto integer = [swap](const char* bytes, Scalar type) {
          return VisitScalar(type, [&](auto zero) {
            return static_cast<int64_t>(Load<decltype(zero)>(bytes, swap));
          });
        };
        const char* length = take(1, *property.list_length).data();
        const std::string_view list =
            take(integer(length, *property.list_length), property.type);
        if (!faces || !HoldsCorners(element, property)) continue;
        for (size_t at = 0; at < list.size(); at += SizeOf(property.type))
          faces->corners.push_back(integer(&list[at], property.type));
        faces->End();
      } else if (const auto value = take(1, property.type); records) {
        records->storage.append(value);
      }
    }
  }
}

}  // namespace

CloudRecords ParsePly(std::string_view bytes, Faces* faces) {
  LineReader lines(bytes);
  CloudRecords records;
  const std::vector<Element> elements = ReadHeader(&lines, &records);
  const bool ascii = records.format == "PLY ascii";
  const bool big_endian = records.format == "PLY binary_big_endian";
  if (!ascii && !big_endian && records.format != "PLY binary_little_endian") {
    Fail(
        "the PLY format is not ascii, binary_little_endian or "
        "binary_big_endian");
  }
  const auto vertex =
      std::find_if(elements.begin(), elements.end(), [](const Element& e) {
        return IsOneOf(e.name, {"vertex", "vertices", "point", "points"});
      });
  if (vertex == elements.end()) Fail("the PLY file has no vertex element");
  CheckPointLimit(vertex->count);
  records.size = vertex->count;
  records.swap_bytes = big_endian != kBigEndianHost;
  for (const Property& property : vertex->properties) {
    if (property.list_length) continue;
    records.fields.push_back({std::string(property.name), property.type});
  }
  Interleave(&records.fields);

  // The other elements are walked as well, to notice a truncated file.
  std::string_view body = lines.rest();
  for (const Element& element : elements) {
    if (element.properties.empty()) continue;
    CloudRecords* keep = &element == &*vertex ? &records : nullptr;
    if (ascii) {
      ReadAscii(element, &lines, keep, faces);
    } else {
      ReadBinary(element, big_endian != kBigEndianHost, &body, keep, faces);
    }
  }
  if (ascii && lines.Next()) {
    lines.Fail("there are more elements than the header declares");
  }
  return records;
}

}  // namespace mpr::internal
