#ifndef MPR_CERES_CUE_CUE_H_
#define MPR_CERES_CUE_CUE_H_

#include <memory>
#include <string>
#include <vector>

#include "mpr_ceres/base/cxx_standard.h"

namespace mpr {
class Cue;
namespace internal {
class CueKernel;
struct CueTraits;
Cue CueOf(const CueTraits& traits, std::shared_ptr<const CueKernel> kernel);
}  // namespace internal

// A cue to register with, and how much it counts. It is cheap to copy. Get one
// from BuiltInCue() or ChannelCue(), or from your own functor with MakeCue() in
// make_cue.h.
class Cue {
 public:
  const std::string& name() const;
  // How many values it compares.
  int size() const;

  // A copy with this information matrix: size() x size(), row by row,
  // symmetric and positive semi-definite, or else InputError is thrown. With
  // Weighting::kFixed it is the paper's Omega, in the cue's own units. With
  // kAdaptive it applies after the residual has been scaled to unit variance.
  Cue WithInformation(const std::vector<double>& information) const;
  // Empty if the default is in use.
  const std::vector<double>& information() const { return information_; }

 private:
  friend Cue internal::CueOf(const internal::CueTraits&,
                             std::shared_ptr<const internal::CueKernel>);
  friend const internal::CueTraits& TraitsOf(const Cue& cue) {
    return *cue.traits_;
  }
  friend const internal::CueKernel& KernelOf(const Cue& cue) {
    return *cue.kernel_;
  }

  Cue() = default;

  std::shared_ptr<const internal::CueTraits> traits_;
  std::shared_ptr<const internal::CueKernel> kernel_;
  std::vector<double> information_;
};

// "intensity", "color", "depth", "range" or "normal". Throws InputError for any
// other name.
Cue BuiltInCue(const std::string& name);
std::vector<Cue> BuiltInCues(const std::vector<std::string>& names);
std::vector<std::string> BuiltInCueNames();

// Compares one component of a named channel that the pose does not change,
// such as reflectivity or a learned feature.
Cue ChannelCue(const std::string& channel, int component = 0);

namespace internal {

// The cues to use when the options name none.
std::vector<Cue> DefaultCues(bool is_camera, bool has_intensity);

// The upper triangular root of the cue's information matrix, if it has one.
std::vector<float> InformationRoot(const Cue& cue);

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_CUE_CUE_H_
