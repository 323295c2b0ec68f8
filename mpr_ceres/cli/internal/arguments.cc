#include "mpr_ceres/cli/internal/arguments.h"

#include <gflags/gflags.h>

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

bool Takes(const Command& command, const std::string& flag) {
  return std::ranges::any_of(command.flags, [&](const FlagGroup& group) {
    return std::count(group.names.begin(), group.names.end(), flag) > 0;
  });
}

gflags::CommandLineFlagInfo InfoOf(const std::string& flag) {
  return gflags::GetCommandLineFlagInfoOrDie(flag.c_str());
}

void Set(const std::string& flag, const std::string& value) {
  const std::string type = InfoOf(flag).type;
  if (value.empty()) Fail("--", flag, " needs a value");
  if (type == "double") {
    // Unlike gflags, this reads decimal commas and ignores the locale.
    const std::optional<double> number = ParseNumber(value);
    if (!number || !std::isfinite(*number)) {
      Fail("--", flag, " needs a number, not ", Quote(value));
    }
  }
  std::string text = value;
  if (type == "double") std::ranges::replace(text, ',', '.');
  if (gflags::SetCommandLineOption(flag.c_str(), text.c_str()).empty()) {
    Fail("--", flag, " needs ",
         type == "bool" ? "true or false" : "a whole number", ", not ",
         Quote(value));
  }
}

// Breaks `text` into lines that fit a terminal.
std::string Wrap(const std::string& text, size_t indent) {
  constexpr size_t kWidth = 79;
  std::string lines;
  std::string line;
  for (const std::string& word : SplitList(text, ' ')) {
    if (!line.empty() && indent + line.size() + 1 + word.size() > kWidth) {
      lines += std::string(indent, ' ') + line + "\n";
      line.clear();
    }
    line += (line.empty() ? "" : " ") + word;
  }
  return lines + std::string(indent, ' ') + line + "\n";
}

// A description starts with the name of the value and a colon, if it has one.
std::string FlagHelp(const std::string& flag) {
  gflags::CommandLineFlagInfo info = InfoOf(flag);
  if (flag == "v") {  // glog's own.
    info.description =
        "N: Trace each registration on standard error: 1 for searches and the "
        "verdict, 2 for levels too, 3 for rounds.";
  }
  if (info.type == "bool") {
    return (info.default_value == "true" ? "  --no" : "  --") + flag + "\n" +
           Wrap(info.description, 6);
  }
  const size_t colon = info.description.find(": ");
  std::string text = info.description.substr(colon + 2);
  if (!IsOneOf(info.default_value, {"", "0"})) {
    const std::optional<double> number = ParseNumber(info.default_value);
    text +=
        " Default: " + (number ? Concat(*number) : info.default_value) + ".";
  }
  return "  --" + flag + " " + info.description.substr(0, colon) + "\n" +
         Wrap(text, 6);
}

}  // namespace

Strings ParseArguments(const Command& command, const Strings& words) {
  Strings operands;
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (*word == "--") {
      operands.insert(operands.end(), word + 1, words.end());
      break;
    }
    if (word->size() < 2 || word->front() != '-') {
      operands.push_back(*word);
      continue;
    }
    const size_t equals = word->find('=');
    const std::string spelled = word->substr(0, equals);
    std::string flag = spelled.substr(spelled.starts_with("--") ? 2 : 1);
    std::ranges::replace(flag, '-', '_');
    if (flag.starts_with("no") && equals == std::string::npos) {
      const std::string rest = flag.substr(flag.starts_with("no_") ? 3 : 2);
      if (Takes(command, rest) && InfoOf(rest).type == "bool") {
        Set(rest, "false");
        continue;
      }
    }
    if (!Takes(command, flag)) {
      Fail(spelled, " is not a flag of `mpr ", command.name, "`; `mpr ",
           command.name, " --help` lists them");
    }
    if (equals != std::string::npos) {
      Set(flag, word->substr(equals + 1));
    } else if (InfoOf(flag).type == "bool") {
      Set(flag, "true");
    } else {
      const bool has_value =
          word + 1 != words.end() && !word[1].starts_with("--");
      Set(flag, has_value ? *++word : "");
    }
  }
  if (operands.size() != command.operands.size()) {
    Fail("expected ",
         command.operands.empty() ? "only flags"
                                  : Join(command.operands, " and "),
         ", but got ",
         operands.empty() ? "no file" : "'" + Join(operands, "', '") + "'",
         "\nusage: ", Synopsis(command));
  }
  return operands;
}

bool IsGiven(const char* flag) { return !InfoOf(flag).is_default; }

Strings SplitList(const std::string& text, char separator) {
  Strings parts;
  for (size_t begin = 0; !text.empty() && begin <= text.size();) {
    const size_t end = std::min(text.find(separator, begin), text.size());
    parts.emplace_back(Trim(std::string_view(text).substr(begin, end - begin)));
    begin = end + 1;
  }
  return parts;
}

std::vector<double> ParseNumberList(const std::string& text, char separator) {
  std::vector<double> numbers;
  for (const std::string& part : SplitList(text, separator)) {
    const std::optional<double> number = ParseNumber(part);
    if (!number) Fail(Quote(part), " is not a number");
    numbers.push_back(*number);
  }
  return numbers;
}

std::string Join(const Strings& parts, const std::string& separator) {
  std::string text;
  for (size_t i = 0; i < parts.size(); ++i) {
    text += (i == 0 ? "" : separator) + parts[i];
  }
  return text;
}

std::string Synopsis(const Command& command) {
  return "mpr " + command.name + " " + Join(command.operands, " ") + " [flags]";
}

std::string Help(const Command& command) {
  std::string text = "usage: " + Synopsis(command) + "\n\n" +
                     Wrap(command.summary + " " + command.details, 0);
  for (const FlagGroup& group : command.flags) {
    text += "\n" + group.title + ":\n";
    for (const std::string& flag : group.names) text += FlagHelp(flag);
  }
  return text;
}

}  // namespace mpr::internal
