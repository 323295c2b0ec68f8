#include "mpr_ceres/io/internal/text/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace mpr::internal {
namespace {

using namespace std::string_view_literals;  // NOLINT(google-build-*)

void AppendUtf8(uint32_t code, std::string* text) {
  if (code < 0x80) {
    text->push_back(static_cast<char>(code));
    return;
  }
  const int trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text->push_back(
      static_cast<char>((0xFF80 >> trailing) | (code >> (6 * trailing))));
  for (int i = trailing - 1; i >= 0; --i) {
    text->push_back(static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F)));
  }
}

std::string WideToUtf8(std::string_view bytes, size_t width, bool big_endian) {
  if (bytes.size() % width != 0) {
    Fail("the file is truncated: its UTF-", 8 * width,
         " text ends inside a character");
  }
  std::string text;
  uint32_t high_surrogate = 0;
  for (size_t at = 0; at < bytes.size(); at += width) {
    uint32_t code = 0;
    for (size_t i = 0; i < width; ++i) {
      const size_t byte = at + (big_endian ? i : width - 1 - i);
      code = code << 8 | static_cast<uint8_t>(bytes[byte]);
    }
    if (code >> 10 == 0xD800 >> 10) {
      high_surrogate = code & 0x3FF;
    } else if (code >> 10 == 0xDC00 >> 10) {
      AppendUtf8(0x10000 + (high_surrogate << 10) + (code & 0x3FF), &text);
    } else {
      AppendUtf8(code, &text);
    }
  }
  return text;
}

template <typename Number>
std::optional<Number> ParseExactly(std::string_view word) {
  Number value{};
  const char* end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

// The length of the blank that `edge` is, or 0. DOS ends a file with 0x1A, and
// joined files have byte-order marks in the middle.
template <typename Edge>
size_t BlankLength(const Edge& edge) {
  const char c = edge(1)[0];
  if (c > ' ' && c < 0x7F) return 0;
  if (IsBlank(c) || c == '\f' || c == '\x1A') return 1;
  return edge(2) == "\xC2\xA0" ? 2 : edge(3) == "\xEF\xBB\xBF" ? 3 : 0;
}

}  // namespace

std::string_view DecodeText(std::string_view bytes, std::string* storage) {
  const auto decode = [&](size_t mark, size_t width, bool big_endian) {
    *storage = WideToUtf8(bytes.substr(mark), width, big_endian);
    return std::string_view(*storage);
  };
  if (bytes.starts_with("\xEF\xBB\xBF")) return bytes.substr(3);
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return decode(4, 4, false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return decode(4, 4, true);
  if (bytes.starts_with("\xFF\xFE")) return decode(2, 2, false);
  if (bytes.starts_with("\xFE\xFF")) return decode(2, 2, true);
  // Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
  for (const int zero : {0, 1}) {
    if (bytes.size() >= 4 && !bytes[zero] && !bytes[zero + 2] &&
        bytes[1 - zero] && bytes[3 - zero]) {
      return decode(0, 2, zero == 0);
    }
  }
  return bytes;
}

bool LineReader::Next() {
  while (!rest_.empty()) {
    size_t end = 0;
    while (end < rest_.size() && rest_[end] != '\n' && rest_[end] != '\r') {
      ++end;
    }
    line_ = Trim(rest_.substr(0, end));
    const size_t ending = rest_.substr(end, 2) == "\r\n" ? 2 : 1;
    rest_.remove_prefix(std::min(end + ending, rest_.size()));
    ++number_;
    if (!line_.empty()) return true;
  }
  return false;
}

bool IsOneOf(std::string_view text,
             std::initializer_list<std::string_view> choices) {
  return std::find(choices.begin(), choices.end(), text) != choices.end();
}

std::string_view Trim(std::string_view text) {
  const auto front = [&](size_t size) { return text.substr(0, size); };
  const auto back = [&](size_t size) {
    return text.substr(text.size() - std::min(size, text.size()));
  };
  size_t blank = 0;
  while (!text.empty() && (blank = BlankLength(front)) > 0) {
    text.remove_prefix(blank);
  }
  while (!text.empty() && (blank = BlankLength(back)) > 0) {
    text.remove_suffix(blank);
  }
  return text;
}

std::string ToLower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

void SplitWords(std::string_view line, Words* words) {
  words->clear();
  for (size_t start = 0, end = 0; start < line.size(); start = ++end) {
    while (end < line.size() && !IsBlank(line[end])) ++end;
    if (end > start) words->push_back(line.substr(start, end - start));
  }
}

std::string Quote(std::string_view text) {
  constexpr size_t kLongest = 40;
  std::string shown(text.substr(0, kLongest));
  for (char& c : shown) {
    if (c < ' ' || c > '~') c = '?';
  }
  return "'" + shown + (text.size() > kLongest ? "...'" : "'");
}

std::optional<double> ParseNumber(std::string_view word) {
  if (const auto value = ParseExactly<double>(word)) return value;
  std::string plain = ToLower(word);
  if (plain.starts_with("\xE2\x88\x92")) plain.replace(0, 3, "-");
  if (plain.starts_with("+") && !plain.starts_with("+-")) plain.erase(0, 1);
  std::ranges::replace(plain, ',', '.');
  // What Microsoft's C library prints for NaN and infinity.
  if (plain.starts_with("1.#") || plain.starts_with("-1.#")) return NAN;
  return ParseExactly<double>(plain);
}

std::optional<int64_t> ParseInteger(std::string_view word) {
  return ParseExactly<int64_t>(word);
}

std::string FormatNumber(double value) {
  std::array<char, 32> text{};
  // Adding zero turns -0 into 0.
  return {text.begin(), std::to_chars(text.begin(), text.end(), value + 0).ptr};
}

}  // namespace mpr::internal
