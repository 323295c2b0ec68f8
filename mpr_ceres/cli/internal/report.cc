#include "mpr_ceres/cli/internal/report.h"

#include <gflags/gflags.h>

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <iomanip>
#include <nlohmann/json.hpp>

#include "mpr_ceres/base/error.h"

DEFINE_bool(json, false, "Print the result as one JSON object.");
DEFINE_bool(quiet, false, "Show no notes or progress, only warnings.");

namespace mpr::internal {
namespace {

using Json = nlohmann::ordered_json;

bool transient_is_shown = false;

Json ToJson(const Report& report, bool with_details) {
  Json object = Json::object();
  for (const Report::Entry& entry : report.entries()) {
    if (entry.json_only && !with_details) continue;
    Json& json = object[entry.name];
    std::visit(
        [&](const auto& value) {
          using Type = std::decay_t<decltype(value)>;
          if constexpr (std::is_same_v<Type, Report::Json>) {
            json = Json::parse(value.text);
          } else if constexpr (std::is_same_v<Type, std::vector<Report>>) {
            json = Json::array();
            for (const Report& part : value) json.push_back(ToJson(part, true));
          } else if constexpr (!std::is_same_v<Type, std::monostate>) {
            json = value;
          }
        },
        entry.value);
  }
  return object;
}

std::string ForPeople(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float()) {
    const double number = value.get<double>();
    // Millimetres matter in UTM too.
    return std::abs(number) < 1000
               ? Concat(number)
               : Concat(std::setprecision(std::log10(std::abs(number)) + 4),
                        number);
  }
  if (!value.is_array()) return value.dump();
  std::string text;
  for (const Json& part : value) {
    if (!part.is_array()) {
      text += (text.empty() ? "" : " ") + ForPeople(part);
      continue;
    }
    text += "\n";
    for (const Json& cell : part) {
      text += Concat(std::fixed, std::setprecision(9), " ", std::setw(14),
                     cell.get<double>());
    }
  }
  return text;
}

}  // namespace

void Report::Add(const std::string& name, Value value) {
  entries_.push_back({name, std::move(value), false});
}

void Report::AddDetail(const std::string& name, Value value) {
  entries_.push_back({name, std::move(value), true});
}

std::string Report::ToJson() const {
  // File names need not be UTF-8.
  return internal::ToJson(*this, true)
      .dump(-1, ' ', false, internal::Json::error_handler_t::replace);
}

void Report::Print() const {
  if (FLAGS_json) return internal::Print(ToJson() + "\n");
  const internal::Json object = internal::ToJson(*this, false);
  std::string text;
  for (const auto& item : object.items()) {
    if (item.value().empty()) continue;
    const std::string value = ForPeople(item.value());
    text += item.key() + (value[0] == '\n' ? ":" : ": ") + value + "\n";
  }
  internal::Print(text);
}

bool JsonIsWanted() { return FLAGS_json; }

bool IsQuiet() { return FLAGS_quiet; }

void Print(const std::string& text) {
  ShowTransient("");
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    Fail("cannot write to standard output: ", std::strerror(errno));
  }
}

void Say(const std::string& line) {
  ShowTransient("");
  std::fprintf(stderr, "mpr: %s\n", line.c_str());
}

void Note(const std::string& line) {
  if (!FLAGS_quiet) Say(line);
}

void Warn(const std::string& line) { Say("warning: " + line); }

void ShowTransient(const std::string& line) {
  if (line.empty() && !transient_is_shown) return;
  std::fprintf(stderr, "\r%s\033[K", line.c_str());
  transient_is_shown = !line.empty();
}

}  // namespace mpr::internal
