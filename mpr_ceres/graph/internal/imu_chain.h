#ifndef MPR_CERES_GRAPH_INTERNAL_IMU_CHAIN_H_
#define MPR_CERES_GRAPH_INTERNAL_IMU_CHAIN_H_

#include <ceres/loss_function.h>

#include <deque>

#include "mpr_ceres/graph/internal/pose_problem.h"
#include "mpr_ceres/inertial/internal/preintegration.h"

namespace mpr::internal {

// Ties a problem's poses together by an IMU's readings, and adds velocities,
// biases and gravity to it. It must outlive the solve.
class ImuChain {
 public:
  // The mount and delay of `imu` hold. Its biases and gravity are a start, or
  // if they `are_known` hold too.
  ImuChain(const ImuLog& log, const ImuEstimate& imu, bool are_known,
           PoseProblem* problem);

  // Nodes come in the order of their times. One that is not `linked`, or that
  // the readings do not reach, starts anew.
  void Add(int node, const Pose& T_node_sensor, double time, bool linked);

  // With gravity as solved, and the biases of the last node up to `time`.
  ImuEstimate EstimateAt(double time) const;

 private:
  struct Link {
    double* pose;
    Pose T_node_imu;
    double time;
    Eigen::Vector3d velocity;
    Vector6d bias;  // Beyond that of `imu_`.
  };

  const ImuLog& log_;
  ImuEstimate imu_;
  bool are_known_;
  PoseProblem& problem_;
  std::deque<Link> links_;
  ceres::CauchyLoss loss_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRAPH_INTERNAL_IMU_CHAIN_H_
