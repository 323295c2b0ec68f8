#include "mpr_ceres/odometry/odometry.h"

#include <cmath>
#include <utility>
#include <variant>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/odometry/internal/imu_keeper.h"
#include "mpr_ceres/odometry/internal/level.h"
#include "mpr_ceres/odometry/internal/tracker.h"
#include "mpr_ceres/registration/internal/cloud_frames.h"
#include "mpr_ceres/sensor/internal/sweep_clock.h"

namespace mpr {

using internal::MeasurementRef;
using internal::Moment;
using internal::Tracker;

// The tracker knows views and the middles of sweeps. This translates from and
// to the clouds' own frames and timestamps.
class Odometry::State {
 public:
  State(const Sensor& sensor, const OdometryOptions& options)
      : tracker_(sensor, options),
        clock_(sensor.traits(), options.deskew),
        imu_(sensor.traits()),
        level_(options.level) {}

  // Without a measurement, it predicts.
  OdometryResult Step(std::optional<MeasurementRef> measurement,
                      std::optional<double> timestamp,
                      std::optional<Pose> outside_pose) {
    if (!std::isfinite(timestamp.value_or(0))) {
      internal::Fail("the timestamp is not finite");
    }
    const Pose mount = tracker_.sensor().traits().mount;
    if (outside_pose)
      outside_pose = PoseFromMatrix(outside_pose->matrix()) * mount;
    const auto* scan =
        measurement ? std::get_if<const PointCloud*>(&*measurement) : nullptr;
    internal::SweepClock clock = clock_;  // An error must change nothing.
    Moment moment = {clock.Next(scan != nullptr ? *scan : nullptr, timestamp),
                     outside_pose};
    if (timestamp) ShowImu(&moment);
    OdometryResult result = measurement ? tracker_.Track(*measurement, moment)
                                        : tracker_.Skip(moment);
    clock_ = clock;
    if (timestamp) result.timestamp = moment.timestamp;
    if (result.registration.status != Status::kUnusableFrame) {
      T_cloud_view_ = tracker_.T_cloud_view();
      if (!T_world_origin_) {
        T_world_origin_ = Origin(moment, &result);
        imu_.TurnWorld((*T_world_origin_ * T_cloud_view_->inverse()).linear());
      }
    }
    ToCloudFrame(T_world_origin_.value_or(mount), T_cloud_view_.value_or(mount),
                 &result);
    imu_.Follow(&result);
    if (next_sensor_ && measurement &&
        tracker_.ChangeSensor(*next_sensor_, *measurement, moment)) {
      next_sensor_.reset();
      T_cloud_view_ = tracker_.T_cloud_view();
      if (!T_world_origin_) T_world_origin_ = mount;
      result.is_keyframe = true;
    }
    return result;
  }

  void ChangeSensor(const Sensor& sensor) { next_sensor_ = sensor; }
  const Tracker& tracker() const { return tracker_; }
  internal::ImuKeeper& imu() { return imu_; }

 private:
  // Of the first usable frame's view.
  Pose Origin(const Moment& moment, OdometryResult* first) const {
    const Pose& T_cloud_view = tracker_.T_cloud_view();
    if (!level_) return T_cloud_view;
    const bool is_camera = tracker_.sensor().traits().is_camera;
    std::optional<Eigen::Vector3d> up;
    const std::optional<ImuEstimate>& imu =
        first->imu ? first->imu : moment.imu_start;
    const bool has_gravity = imu && !imu->gravity.isZero(0);
    if (has_gravity) {
      up = -imu->gravity;
      // Motion in a plane cannot show the accelerometer's sign.
      if (!is_camera && up->normalized().z() < -0.9) {
        first->warnings.emplace_back(
            "by the IMU the LiDAR is upside down. If it is not, the "
            "accelerometer's sign or the IMU's mount is wrong");
      }
    } else if (tracker_.frame().typical_distance > 0) {
      up = internal::FindUp(internal::ToCloud(tracker_.frame()).normals,
                            internal::UsualUp(is_camera));
    }
    if (up) {
      first->notes.emplace_back(
          has_gravity
              ? "z is up, by the IMU's gravity"
              : "z is up, by the ground and the walls, as no IMU is in use");
    } else {
      first->warnings.emplace_back(
          "neither an IMU nor the ground and the walls show where up is, so "
          "the sensor is taken to be level");
      up = is_camera ? Eigen::Vector3d(0, -1, 0) : Eigen::Vector3d(0, 0, 1);
    }
    const Eigen::Matrix3d R_cloud_view = T_cloud_view.linear();
    const bool looks_along_z = is_camera && R_cloud_view.isIdentity(1e-3);
    return internal::Levelling(R_cloud_view * *up,
                               Eigen::Vector3d::Unit(looks_along_z ? 2 : 0)) *
           T_cloud_view;
  }

  void ShowImu(Moment* moment) {
    const SensorTraits& traits = tracker_.sensor().traits();
    moment->imu = &imu_.log();
    moment->lead = traits.readout_time / 2;
    moment->imu_verdict = imu_.verdict();
    moment->imu_start = imu_.Start(*moment->timestamp);
    if (!moment->imu_start) return;
    ImuEstimate& imu = *moment->imu_start;
    imu.T_sensor_imu =
        T_cloud_view_.value_or(traits.mount).inverse() * imu.T_sensor_imu;
    imu.gravity = T_world_origin_.value_or(traits.mount).linear().transpose() *
                  imu.gravity;
  }

  static void ToCloudFrame(const Pose& T_world_origin, const Pose& T_cloud_view,
                           OdometryResult* result) {
    result->T_world_sensor =
        T_world_origin * result->T_world_sensor * T_cloud_view.inverse();
    result->registration = internal::BetweenClouds(
        std::move(result->registration), T_world_origin, T_cloud_view);
    result->sweep_motion = Adjoint(T_cloud_view) * result->sweep_motion;
    result->prediction_covariance = Adjoint(T_cloud_view) *
                                    result->prediction_covariance *
                                    Adjoint(T_cloud_view).transpose();
    for (Pose& pose : result->sweep_wobble)
      pose = T_cloud_view * pose * T_cloud_view.inverse();
    if (!result->imu) return;
    result->imu->T_sensor_imu = T_cloud_view * result->imu->T_sensor_imu;
    result->imu->gravity = T_world_origin.linear() * result->imu->gravity;
  }

  Tracker tracker_;
  internal::SweepClock clock_;
  internal::ImuKeeper imu_;
  bool level_;
  // Both are set by the first usable measurement.
  std::optional<Pose> T_world_origin_;
  std::optional<Pose> T_cloud_view_;
  std::optional<Sensor> next_sensor_;
};

void OdometryOptions::Validate() const {
  registration.Validate();
  constexpr int kMostKeyframes = 50;
  if (keyframes && (*keyframes < 0 || *keyframes > kMostKeyframes)) {
    internal::Fail("keyframes must be from 0 to ", kMostKeyframes, ", not ",
                   *keyframes);
  }
  for (const auto& [name, noise] : {std::pair("outside_noise", outside_noise),
                                    {"outside_noise_deg", outside_noise_deg}}) {
    if (noise && !(*noise > 0 && std::isfinite(*noise))) {
      internal::Fail(name, " must be positive and finite, not ", *noise);
    }
  }
}

Odometry::Odometry(const Sensor& sensor, const OdometryOptions& options)
    : state_(std::make_unique<State>(sensor, options)) {}
Odometry::Odometry(Odometry&& other) noexcept = default;
Odometry& Odometry::operator=(Odometry&& other) noexcept = default;
Odometry::~Odometry() = default;

OdometryResult Odometry::Track(const DepthImage& image,
                               std::optional<double> timestamp,
                               const std::optional<Pose>& outside_pose) {
  if (image.depth.empty()) return Skip(timestamp, outside_pose);
  return state_->Step(&image, timestamp, outside_pose);
}

OdometryResult Odometry::Track(const PointCloud& scan,
                               std::optional<double> timestamp,
                               const std::optional<Pose>& outside_pose) {
  return state_->Step(&scan, timestamp, outside_pose);
}

OdometryResult Odometry::Track(const Measurement& measurement,
                               std::optional<double> timestamp,
                               const std::optional<Pose>& outside_pose) {
  return std::visit(
      [&](const auto& data) { return Track(data, timestamp, outside_pose); },
      measurement);
}

OdometryResult Odometry::Skip(std::optional<double> timestamp,
                              const std::optional<Pose>& outside_pose) {
  return state_->Step(std::nullopt, timestamp, outside_pose);
}

void Odometry::AddImu(const ImuReading& reading) {
  state_->imu().log().Add(reading);
}

void Odometry::StartImu(const ImuEstimate& imu) { state_->imu().Offer(imu); }

void Odometry::ChangeSensor(const Sensor& sensor) {
  state_->ChangeSensor(sensor);
}

const Tracker& CoreOf(const Odometry& odometry) {
  return odometry.state_->tracker();
}

}  // namespace mpr
