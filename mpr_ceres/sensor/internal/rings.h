#ifndef MPR_CERES_SENSOR_INTERNAL_RINGS_H_
#define MPR_CERES_SENSOR_INTERNAL_RINGS_H_

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr::internal {

// Each beam of a spinning LiDAR draws a ring on the scene, along which the
// elevation stays the same, but only as seen from the sensor and about its
// axis. That finds the sensor in a cloud of any frame, order and unit, without
// knowing the beams. Poses here are in metres.
class Rings {
 public:
  Rings(const PointCloud& cloud, double cloud_scale);

  // Whether the points run in rings about this pose's z axis.
  bool AreAbout(const Pose& T_cloud_sensor) const;
  // The sensor's pose, if the rings clearly say that it is not `assumed`.
  // Unless it `may_turn`, it keeps that orientation. If it `is_fitted` to other
  // rings, less of a difference counts.
  std::optional<Pose> Contradict(const Pose& assumed, bool may_turn,
                                 bool is_fitted = false) const;
  // The best position for a sensor of this orientation.
  Pose Locate(const Pose& nominal) const;

 private:
  // From a point to its neighbour along what would be a ring.
  struct Chord {
    Eigen::Vector3f middle;
    Eigen::Vector3f direction;
  };
  struct Misfit;
  struct Candidate {
    Pose pose;  // In the frame and unit of `points_`.
    double sharpness;
  };

  // Of one in `every` samples, in a frame whose axes are the columns of
  // `rotation`.
  std::vector<Chord> Chords(const Eigen::Matrix3d& rotation,
                            size_t every) const;
  double Sharpness(const Pose& pose) const;
  Candidate Refine(const Pose& start, bool may_turn) const;
  Candidate Search(const Pose& start, bool may_turn) const;
  std::vector<Eigen::Vector3d> LikelyAxes() const;
  Pose FromMetres(Pose pose) const;
  Pose ToMetres(Pose pose) const;

  // Patches of the cloud, about its median point and in units of the median
  // distance from that.
  std::vector<Eigen::Vector3f> points_;
  Eigen::Vector3d centre_ = Eigen::Vector3d::Zero();
  double radius_ = 1;
  size_t step_ = 1;
  std::vector<uint32_t> neighbours_;  // Of every `step_`th point.
};

// The least rotation that takes z to `axis`.
Eigen::Matrix3d TurnZTo(const Eigen::Vector3d& axis);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_RINGS_H_
