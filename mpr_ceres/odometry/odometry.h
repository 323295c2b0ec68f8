#ifndef MPR_CERES_ODOMETRY_ODOMETRY_H_
#define MPR_CERES_ODOMETRY_ODOMETRY_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/inertial/imu_estimate.h"
#include "mpr_ceres/measurement/imu_reading.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {
namespace internal {
class Tracker;
}  // namespace internal

struct OdometryOptions {
  OdometryOptions() { registration.engine = Engine::kPacked; }

  RegistrationOptions registration;
  // How many keyframes the local model holds: by default 12 for a camera, and
  // for a LiDAR as many scans as hold 100,000 to 150,000 points. With 0, each
  // frame is registered against the one before, as in the paper.
  std::optional<int> keyframes;
  // Whether to undo the motion within a scan, by its per-point times or the
  // sensor's `sweep`.
  bool deskew = true;
  // The standard deviation of the outside poses' step from one frame to the
  // next, in metres and in degrees. By default it is a tenth of the step, plus
  // 0.05 m and 5 degrees for each second.
  std::optional<double> outside_noise;
  std::optional<double> outside_noise_deg;
  // Whether the world is turned so that z is up: against gravity if an IMU is
  // in use at the first frame, and otherwise by that frame's ground and walls.
  bool level = false;

  // Throws InputError, naming the option, if one is invalid.
  void Validate() const;
};

struct OdometryResult {
  // False if the pose cannot be trusted. It is then a prediction from the
  // motion so far, or a doubtful fit.
  bool tracked() const {
    return registration.status == Status::kConverged ||
           registration.status == Status::kDegenerate;
  }

  // The world is the sensor's frame at the first measurement, unless it is
  // levelled; with a mount, "sensor" means the clouds' own frame. A scan that
  // is deskewed is posed at the middle of its sweep.
  Pose T_world_sensor = Pose::Identity();
  // Against the local model, which is in the world frame. The covariance is
  // relative to that model, so it does not grow with the distance travelled.
  // With a rolling shutter its pose is that of the middle row, which suits a
  // map, while T_world_sensor is that of the bottom row and the timestamp.
  RegistrationResult registration;
  bool is_keyframe = false;
  // The twist, in the sensor's frame, that the scan was deskewed with.
  Vector6d sweep_motion = Vector6d::Zero();
  // The instant of T_world_sensor, if the measurement had a timestamp. It is
  // that timestamp, moved to the middle of the sweep if there is one.
  std::optional<double> timestamp;
  // Whether the scene contradicts the outside pose, which was then left out.
  bool disputes_outside_pose = false;
  // What an IMU adds to `sweep_motion`, at even shares s of the sweep from -0.5
  // to 0.5: the sensor was at T_world_sensor * Exp(s * sweep_motion) * this.
  std::vector<Pose> sweep_wobble;
  // Of the pose as the motion alone predicted it, against the local model.
  Matrix6d prediction_covariance = Matrix6d::Zero();
  // Set while an IMU is in use.
  std::optional<ImuEstimate> imu;
  // Whether the scene contradicts its readings here, which were then left out.
  bool disputes_imu = false;
  // For people, each given once: what was found out, and what seems wrong.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

// Tracks a sensor through a stream of measurements, in bounded memory. One
// object serves one thread at a time.
class Odometry {
 public:
  explicit Odometry(const Sensor& sensor, const OdometryOptions& options = {});
  Odometry(Odometry&& other) noexcept;
  Odometry& operator=(Odometry&& other) noexcept;
  ~Odometry();

  // `timestamp` is in seconds; without it, frames are taken to be evenly
  // spaced. `outside_pose` is the sensor's pose by wheel odometry or an IMU, in
  // any fixed frame and at the result's instant: its change is a
  // measurement of the motion.
  //
  // A blank measurement gives Status::kUnusableFrame. One of the wrong type or
  // size, or without a channel that a chosen cue reads, throws InputError and
  // changes nothing.
  OdometryResult Track(const DepthImage& image,
                       std::optional<double> timestamp = {},
                       const std::optional<Pose>& outside_pose = {});
  OdometryResult Track(const PointCloud& scan,
                       std::optional<double> timestamp = {},
                       const std::optional<Pose>& outside_pose = {});
  OdometryResult Track(const Measurement& measurement,
                       std::optional<double> timestamp = {},
                       const std::optional<Pose>& outside_pose = {});

  // Stands in for a frame that could not be read, and predicts its pose.
  OdometryResult Skip(std::optional<double> timestamp = {},
                      const std::optional<Pose>& outside_pose = {});

  // Takes an IMU's readings as they arrive; those up to a frame's end should
  // come before it. They are used at once if the sensor states the IMU's mount,
  // and otherwise when the motion has shown it. Throws InputError, and changes
  // nothing, if the reading is not finite.
  void AddImu(const ImuReading& reading);
  // Uses them from the next frame on, by what another run has found. Its
  // gravity must be zero, or in the world as it is so far: before the first
  // frame, that is the sensor's own.
  void StartImu(const ImuEstimate& imu);

  // Goes on in the same world with another description of the sensor, such as
  // a SensorGuess's revision. It takes over at the next measurement.
  void ChangeSensor(const Sensor& sensor);

 private:
  friend const internal::Tracker& CoreOf(const Odometry& odometry);

  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mpr

#endif  // MPR_CERES_ODOMETRY_ODOMETRY_H_
