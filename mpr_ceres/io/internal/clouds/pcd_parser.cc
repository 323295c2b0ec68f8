#include <liblzf/lzf.h>

#include <algorithm>
#include <map>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"

namespace mpr::internal {
namespace {

// The words after each keyword, which is in lower case.
using Header = std::map<std::string, Words>;

Header ReadHeader(LineReader* lines) {
  Header header;
  while (!header.contains("data")) {
    if (!lines->Next()) Fail("the PCD header ends before its DATA line");
    if (lines->line()[0] == '#') continue;
    Words words;
    SplitWords(lines->line(), &words);
    std::string key = ToLower(words[0]);
    if (key == "columns") key = "fields";
    if (!IsOneOf(key, {"version", "fields", "size", "type", "count", "width",
                       "height", "viewpoint", "points", "data"})) {
      lines->Fail(Quote(words[0]), " does not belong in a PCD header");
    }
    if (words.size() < 2) lines->Fail(words[0], " has no value");
    if (!header.emplace(key, Words(words.begin() + 1, words.end())).second) {
      lines->Fail(words[0], " appears twice");
    }
  }
  return header;
}

size_t ParseCount(std::string_view key, std::string_view word) {
  const std::optional<int64_t> count = ParseInteger(word);
  if (!count || *count < 0) Fail(key, " ", Quote(word), " is not a count");
  return *count;
}

Scalar ParseType(std::string_view type, std::string_view size) {
  static constexpr std::string_view kCodes[] = {"i1", "u1", "i2", "u2", "i4",
                                                "u4", "i8", "u8", "f4", "f8"};
  const auto* code = std::find(std::begin(kCodes), std::end(kCodes),
                               ToLower(type).append(size));
  if (code == std::end(kCodes)) {
    Fail("TYPE ", Quote(type), " with SIZE ", Quote(size),
         " is not a PCD type");
  }
  return static_cast<Scalar>(code - kCodes);
}

std::vector<Field> ReadFields(const Header& header) {
  if (!header.contains("fields")) Fail("the PCD header has no FIELDS line");
  const Words& names = header.at("fields");
  // Versions before 0.7 may leave these lines out.
  const auto list = [&](const std::string& key, std::string_view otherwise) {
    const auto line = header.find(ToLower(key));
    if (line == header.end()) return Words(names.size(), otherwise);
    if (line->second.size() != names.size()) {
      Fail(key, " has ", line->second.size(), " entries for ", names.size(),
           " FIELDS");
    }
    return line->second;
  };
  const Words sizes = list("SIZE", "4");
  const Words types = list("TYPE", "F");
  const Words counts = list("COUNT", "1");
  std::vector<Field> fields;
  for (size_t i = 0; i < names.size(); ++i) {
    const size_t count = ParseCount("COUNT", counts[i]);
    if (count > 1'000'000) Fail("COUNT ", count, " is too large");
    const Scalar type = ParseType(types[i], sizes[i]);
    if (count > 0) fields.push_back({std::string(names[i]), type, count});
  }
  return fields;
}

void ReadShape(const Header& header, CloudRecords* records) {
  const auto value = [&](const std::string& key) -> std::optional<size_t> {
    const auto line = header.find(ToLower(key));
    if (line == header.end()) return std::nullopt;
    const size_t count = ParseCount(key, line->second[0]);
    CheckPointLimit(count);
    return count;
  };
  const std::optional<size_t> points = value("POINTS");
  const std::optional<size_t> width = value("WIDTH");
  if (!points && !width) Fail("the PCD header has neither POINTS nor WIDTH");
  records->height = value("HEIGHT").value_or(1);
  records->width = width.value_or(0);
  const size_t area = records->width * records->height;
  records->size = points.value_or(area);
  if (area > 0 && area != records->size) {
    Fail("POINTS is ", records->size, ", but WIDTH times HEIGHT is ", area);
  }
  CheckPointLimit(records->size);
}

std::array<double, 7> ParseViewpoint(const Words& words) {
  std::array<double, 7> viewpoint{};
  for (size_t i = 0; i < viewpoint.size(); ++i) {
    const auto number =
        words.size() == 7 ? ParseNumber(words[i]) : std::nullopt;
    if (!number) Fail("VIEWPOINT needs 7 numbers");
    viewpoint[i] = *number;
  }
  return viewpoint;
}

// PCL leaves padding out of text and of compressed data; other writers do not.
std::vector<Field> WithoutPadding(std::vector<Field> fields) {
  std::erase_if(fields, [](const Field& field) { return field.name == "_"; });
  return fields;
}

size_t CountValues(const std::vector<Field>& fields) {
  size_t count = 0;
  for (const Field& field : fields) count += field.count;
  return count;
}

void ReadAscii(LineReader* lines, CloudRecords* records) {
  const size_t promised = records->size;
  const std::vector<Field> unpadded = WithoutPadding(records->fields);
  CheckPromise(promised, 2 * CountValues(unpadded), lines->rest().size() + 1);
  Words words;
  if (LineReader first = *lines; first.Next()) SplitWords(first.line(), &words);
  if (words.size() == CountValues(unpadded)) records->fields = unpadded;

  TextRecordWriter writer(records);
  while (lines->Next()) {
    if (lines->line()[0] == '#') continue;
    if (records->size == promised) {
      // PCL pads files with zeros.
      if (lines->line()[0] == '\0') break;
      lines->Fail("there are more points than the header's ", promised);
    }
    SplitWords(lines->line(), &words);
    writer.Append(words, *lines);
  }
  if (records->size < promised) {
    Fail("the file is truncated: it holds ", records->size, " of ", promised,
         " points");
  }
}

void ReadCompressed(std::string_view body, CloudRecords* records) {
  if (body.size() < 8) Fail("the file is truncated after its header");
  const size_t packed = Load<uint32_t>(body.data());
  const size_t unpacked = Load<uint32_t>(body.data() + 4);
  body.remove_prefix(8);
  CheckPromise(packed, 1, body.size(), "compressed bytes");
  const auto fits = [&] {
    return unpacked % records->size == 0 &&
           unpacked / records->size == Interleave(&records->fields);
  };
  if (!fits()) records->fields = WithoutPadding(records->fields);
  // LZF's longest match turns 3 bytes into 264.
  if (!fits() || packed == 0 || unpacked > 88 * packed) {
    Fail("the size of the compressed data does not fit the header's ",
         records->size, " points");
  }
  records->storage.resize(unpacked);
  if (lzf_decompress(body.data(), packed, records->storage.data(), unpacked) !=
      unpacked) {
    Fail("the compressed data is corrupt");
  }
  // The values come field after field.
  for (Field& field : records->fields) {
    field.offset *= records->size;
    field.stride = field.count * SizeOf(field.stored);
  }
}

}  // namespace

CloudRecords ParsePcd(std::string_view bytes) {
  LineReader lines(bytes);
  const Header header = ReadHeader(&lines);
  const std::string encoding = ToLower(header.at("data")[0]);
  CloudRecords records;
  records.format = "PCD " + encoding;
  records.fields = ReadFields(header);
  ReadShape(header, &records);
  if (header.contains("viewpoint")) {
    records.viewpoint = ParseViewpoint(header.at("viewpoint"));
  }
  if (encoding == "ascii") {
    ReadAscii(&lines, &records);
  } else if (encoding == "binary") {
    records.borrowed = lines.rest();
    CheckPromise(records.size, Interleave(&records.fields),
                 lines.rest().size());
  } else if (encoding != "binary_compressed") {
    Fail("DATA ", Quote(encoding),
         " is not ascii, binary or binary_compressed");
  } else if (records.size > 0) {
    ReadCompressed(lines.rest(), &records);
  }
  return records;
}

}  // namespace mpr::internal
