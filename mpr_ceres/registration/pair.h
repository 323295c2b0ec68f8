#ifndef MPR_CERES_REGISTRATION_PAIR_H_
#define MPR_CERES_REGISTRATION_PAIR_H_

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/model/map_model.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/frame.h"

namespace mpr {

// What a cloud is.
enum class CloudKind {
  kUnstated,  // It is judged by its points.
  kScan,      // One sensor saw all of it from one place.
  kMap,       // Anything else.
};

// "scan" or "map", or an empty name for kUnstated. Throws InputError for any
// other.
CloudKind ParseCloudKind(const std::string& name);

// Two measurements made ready to register with no configuration: it infers the
// sensor, and tells scans from maps.
class Pair {
 public:
  using Model = std::variant<Frame, PointCloud>;

  // Throws InputError if a side is empty, or is not what it is stated to be.
  // Messages call the two sides by the given names, such as those of their
  // files.
  Pair(Measurement target, Measurement source,
       const std::optional<SensorDescription>& sensor = {},
       const std::string& target_name = "target",
       const std::string& source_name = "source",
       CloudKind target_is = CloudKind::kUnstated,
       CloudKind source_is = CloudKind::kUnstated);
  Pair(Model target, Frame source);

  RegistrationResult Register(
      const RegistrationOptions& options = {},
      const Pose& initial_guess = Pose::Identity()) const;

  // What was chosen, as sentences for people.
  const std::vector<std::string>& notes() const { return notes_; }

  // The side whose points are projected and the side that is the image. They
  // are the target and the source, unless swapped(). Of two maps, the image is
  // a panorama of the source.
  const Model& model() const { return *model_; }
  const Frame& image() const { return *image_; }
  bool swapped() const { return swapped_; }

 private:
  std::optional<Model> model_;
  std::optional<Frame> image_;
  std::optional<std::pair<MapModel, MapModel>> maps_;  // If both sides are.
  bool swapped_ = false;
  std::vector<std::string> notes_;
};

}  // namespace mpr

#endif  // MPR_CERES_REGISTRATION_PAIR_H_
