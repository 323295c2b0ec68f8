#include <yaml-cpp/yaml.h>

#include <cmath>
#include <set>

#include "mpr_ceres/io/internal/calibrations/sensor_formats.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

constexpr int kMaxDepth = 32;
constexpr char kTooLarge[] =
    "it is too large or too deeply nested for a sensor file";

// Aliases let a small YAML file stand for a huge or endless tree, so `budget`
// limits the size of the result.
Json FromYaml(const YAML::Node& node, int depth, int64_t* budget) {
  const auto spend = [&](const std::string& text) {
    *budget -= 16 + text.size();
    if (depth > kMaxDepth || *budget < 0) Fail(kTooLarge);
    return text;
  };
  const std::string scalar = spend(node.Scalar());
  Json tree;
  if (node.IsScalar()) {
    const std::optional<double> number = ParseNumber(scalar);
    tree = number && !scalar.contains(",") ? Json(*number) : Json(scalar);
  } else if (node.IsSequence()) {
    tree = Json::array();
    for (const YAML::Node& item : node) {
      tree.push_back(FromYaml(item, depth + 1, budget));
    }
  } else if (node.IsMap()) {
    tree = Json::object();
    for (const auto& entry : node) {
      const std::string key = spend(entry.first.Scalar());
      tree[key] = FromYaml(entry.second, depth + 1, budget);
    }
  }
  return tree;
}

// OpenCV takes "key:value", as in ORB-SLAM2's settings. YAML wants a space.
std::string WithSpacesAfterKeys(std::string_view yaml) {
  std::string spaced;
  bool in_key = true;
  for (size_t i = 0; i < yaml.size(); ++i) {
    const char c = yaml[i];
    spaced.push_back(c);
    if (in_key && c == ':' && i + 1 < yaml.size() && yaml[i + 1] > ' ') {
      spaced.push_back(' ');
    }
    in_key = c == '\n' || (in_key && !std::string_view(":#\"'[{").contains(c));
  }
  return spaced;
}

}  // namespace

Json ParseJson(std::string_view text) {
  std::vector<std::set<std::string>> keys;  // Of each object that is open.
  // The parser takes quadratic time in the members of an object, and in the
  // objects of a list.
  constexpr size_t kMostMembers = 10'000;
  size_t objects = 0;
  const auto check = [&](int depth, Json::parse_event_t event, Json& value) {
    objects += event == Json::parse_event_t::object_start;
    if (depth > kMaxDepth || objects > kMostMembers ||
        (!keys.empty() && keys.back().size() > kMostMembers)) {
      Fail(kTooLarge);
    }
    if (event == Json::parse_event_t::object_start) keys.emplace_back();
    if (event == Json::parse_event_t::object_end) keys.pop_back();
    if (event == Json::parse_event_t::key &&
        !keys.back().insert(value.get<std::string>()).second) {
      Fail("the key ", Quote(value.get<std::string>()), " appears twice");
    }
    return true;
  };
  try {
    return Json::parse(text, check, /*allow_exceptions=*/true,
                       /*ignore_comments=*/true);
  } catch (const Json::exception& error) {
    // Leaves out the library's error code, and the raw bytes that it last read.
    std::string_view cause = error.what();
    cause = cause.substr(0, std::min<size_t>(cause.find("; last read"), 200));
    Fail("it is not valid JSON:", cause.substr(cause.find(']') + 1));
  }
}

Json ParseYaml(std::string_view text, int64_t budget) {
  // OpenCV starts with "%YAML:1.0", which is not YAML. Lines keep their number.
  std::string yaml(text);
  if (const size_t at = yaml.find("%YAML"); at != yaml.npos) yaml[at] = '#';
  for (size_t at = yaml.find('\r'); at != yaml.npos;
       at = yaml.find('\r', at + 1)) {
    if (yaml[at + 1] != '\n') yaml[at] = '\n';
  }
  try {
    return FromYaml(YAML::Load(WithSpacesAfterKeys(yaml)), 0, &budget);
  } catch (const YAML::Exception& error) {
    Fail("line ", error.mark.line + 1,
         ": it is not valid YAML: ", Quote(error.msg));
  }
}

double ToNumber(const Json& value, std::string_view key) {
  if (!value.is_number()) Fail(Quote(key), " must be a number");
  return value.get<double>();
}

int ToInteger(const Json& value, std::string_view key) {
  const double number = ToNumber(value, key);
  if (!(std::abs(number) < 1e9) || number != std::floor(number)) {
    Fail(Quote(key), " must be a whole number below a billion");
  }
  return static_cast<int>(number);
}

std::vector<double> ToNumbers(const Json& value, std::string_view key) {
  if (!value.is_array()) Fail(Quote(key), " must be a list of numbers");
  std::vector<double> numbers;
  for (const Json& item : value) {
    if (item.is_array()) {  // A matrix's row.
      for (const Json& cell : item) numbers.push_back(ToNumber(cell, key));
    } else {
      numbers.push_back(ToNumber(item, key));
    }
  }
  return numbers;
}

std::string ToText(const Json& value, std::string_view key) {
  if (!value.is_string()) Fail(Quote(key), " must be text in quotes");
  return value.get<std::string>();
}

}  // namespace mpr::internal
