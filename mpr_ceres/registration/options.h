#ifndef MPR_CERES_REGISTRATION_OPTIONS_H_
#define MPR_CERES_REGISTRATION_OPTIONS_H_

#include <string>
#include <vector>

#include "mpr_ceres/cue/cue.h"
#include "mpr_ceres/image/grid.h"
#include "mpr_ceres/solver/choices.h"

namespace mpr {

struct RegistrationOptions {
  // If empty: intensity (if both sides have it), depth and normals for a
  // camera, and range and normals for a LiDAR, with intensity if those leave a
  // direction free.
  std::vector<Cue> cues;
  Engine engine = Engine::kPerPoint;
  Weighting weighting = Weighting::kAdaptive;
  ImageGradient gradient = ImageGradient::kBilinear;
  // The budget of model points at the finest level. A frame whose evidence is
  // thin gets four times as many. 0 uses every visible point.
  int max_points = 3500;
  // The most times that a level recomputes visibility and weights.
  int max_rounds = 8;
  // Whether to try other starting poses when the guess leads to a doubtful fit,
  // or to one that may have lookalikes.
  bool search = true;
  // How many share a search. The result does not depend on it.
  int threads = 1;

  // Throws InputError, naming the option, if one is invalid.
  void Validate() const;
};

// Names as on the command line, such as "per_point", "adaptive" and "central".
// Parsing throws InputError, listing the choices, for any other.
const char* ToString(Engine engine);
const char* ToString(Weighting weighting);
const char* ToString(ImageGradient gradient);
Engine ParseEngine(const std::string& name);
Weighting ParseWeighting(const std::string& name);
ImageGradient ParseImageGradient(const std::string& name);

}  // namespace mpr

#endif  // MPR_CERES_REGISTRATION_OPTIONS_H_
