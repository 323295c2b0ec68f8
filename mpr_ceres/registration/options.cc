#include "mpr_ceres/registration/options.h"

#include <array>
#include <set>

#include "mpr_ceres/base/error.h"

namespace mpr {
namespace {

using Names = std::array<const char*, 2>;
constexpr Names kEngines = {"per_point", "packed"};
constexpr Names kWeightings = {"adaptive", "fixed"};
constexpr Names kGradients = {"bilinear", "central"};

template <typename Enum>
Enum Parse(const char* option, const Names& names, const std::string& name) {
  for (size_t i = 0; i < names.size(); ++i) {
    if (name == names[i]) return static_cast<Enum>(i);
  }
  internal::Fail("unknown ", option, " '", name, "'; use ", names[0], " or ",
                 names[1]);
}

}  // namespace

void RegistrationOptions::Validate() const {
  constexpr int kFewestPoints = 100;
  if (max_points != 0 && max_points < kFewestPoints) {
    internal::Fail("max_points must be at least ", kFewestPoints,
                   ", or 0 for all, not ", max_points);
  }
  if (max_rounds < 1) {
    internal::Fail("max_rounds must be at least 1, not ", max_rounds);
  }
  if (threads < 1) internal::Fail("threads must be at least 1, not ", threads);
  std::set<std::string> names;
  for (const Cue& cue : cues) {
    if (!names.insert(cue.name()).second) {
      internal::Fail("cue '", cue.name(), "' is listed twice");
    }
  }
}

const char* ToString(Engine engine) {
  return kEngines.at(static_cast<size_t>(engine));
}
const char* ToString(Weighting weighting) {
  return kWeightings.at(static_cast<size_t>(weighting));
}
const char* ToString(ImageGradient gradient) {
  return kGradients.at(static_cast<size_t>(gradient));
}
Engine ParseEngine(const std::string& name) {
  return Parse<Engine>("engine", kEngines, name);
}
Weighting ParseWeighting(const std::string& name) {
  return Parse<Weighting>("weighting", kWeightings, name);
}
ImageGradient ParseImageGradient(const std::string& name) {
  return Parse<ImageGradient>("gradient", kGradients, name);
}

}  // namespace mpr
