#ifndef MPR_CERES_IO_INTERNAL_TEXT_TEXT_H_
#define MPR_CERES_IO_INTERNAL_TEXT_TEXT_H_

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mpr_ceres/base/error.h"

// Text as people save it. Nothing here depends on the locale.
namespace mpr::internal {

using Words = std::vector<std::string_view>;

// The text in `bytes` without a byte-order mark. UTF-16 and UTF-32 are turned
// into UTF-8 in `storage`; anything else is returned as it is.
std::string_view DecodeText(std::string_view bytes, std::string* storage);

// Walks over the lines that are not blank, whether they end in LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(std::string_view text) : rest_(text) {}

  bool Next();
  std::string_view line() const { return line_; }  // Trimmed.
  std::string_view rest() const { return rest_; }  // All after the line.
  size_t number() const { return number_; }

  template <typename... Parts>
  [[noreturn]] void Fail(const Parts&... parts) const {
    internal::Fail("line ", number_, ": ", parts...);
  }

 private:
  std::string_view rest_;
  std::string_view line_;
  size_t number_ = 0;
};

inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }
inline bool IsBlank(char c) { return c == ' ' || c == '\t'; }
bool IsOneOf(std::string_view text,
             std::initializer_list<std::string_view> choices);

std::string_view Trim(std::string_view text);
std::string ToLower(std::string_view text);

// Splits at spaces and tabs.
void SplitWords(std::string_view line, Words* words);

// A short, printable form of `text` in quotes, for a message.
std::string Quote(std::string_view text);

// The whole of `word` as a number, with a decimal point or a decimal comma.
std::optional<double> ParseNumber(std::string_view word);
std::optional<int64_t> ParseInteger(std::string_view word);

// The shortest text that reads back as the same number.
std::string FormatNumber(double value);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_TEXT_TEXT_H_
