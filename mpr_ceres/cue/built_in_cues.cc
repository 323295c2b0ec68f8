#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cue/color.h"
#include "mpr_ceres/cue/depth.h"
#include "mpr_ceres/cue/intensity.h"
#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/cue/normal.h"
#include "mpr_ceres/cue/range.h"

namespace mpr {
namespace {

const std::vector<Cue>& All() {
  static const auto* const cues = new std::vector<Cue>{
      MakeCue<IntensityCue>(), MakeCue<ColorCue>(), MakeCue<DepthCue>(),
      MakeCue<RangeCue>(), MakeCue<NormalCue>()};
  return *cues;
}

}  // namespace

Cue BuiltInCue(const std::string& name) {
  const std::string wanted = name == "colour" || name == "rgb" ? "color"
                             : name == "normals"               ? "normal"
                                                               : name;
  std::string known;
  for (const Cue& cue : All()) {
    if (cue.name() == wanted) return cue;
    known += (known.empty() ? "" : ", ") + cue.name();
  }
  internal::Fail("unknown cue '", name, "'; the built-in cues are ", known);
}

std::vector<Cue> BuiltInCues(const std::vector<std::string>& names) {
  std::vector<Cue> cues;
  cues.reserve(names.size());
  for (const std::string& name : names) cues.push_back(BuiltInCue(name));
  return cues;
}

std::vector<std::string> BuiltInCueNames() {
  std::vector<std::string> names;
  for (const Cue& cue : All()) names.push_back(cue.name());
  return names;
}

Cue ChannelCue(const std::string& channel, int component) {
  if (channel.empty() || component < 0) {
    internal::Fail("a channel cue needs a name and a component from 0 up");
  }
  // Intensity's map is the identity, which is all that is needed.
  return internal::CueOf(
      {component == 0 ? channel
                      : internal::Concat(channel, "[", component, "]"),
       1, CueKind::kGeneric, channel, 1, false, component},
      std::make_shared<internal::CueKernelFor<IntensityCue>>(IntensityCue()));
}

std::vector<Cue> internal::DefaultCues(bool is_camera, bool has_intensity) {
  // A LiDAR's intensity changes with range, incidence and beam.
  if (!is_camera) return BuiltInCues({"range", "normal"});
  if (has_intensity) return BuiltInCues({"intensity", "depth", "normal"});
  return BuiltInCues({"depth", "normal"});
}

}  // namespace mpr
