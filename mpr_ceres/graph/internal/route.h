#ifndef MPR_CERES_GRAPH_INTERNAL_ROUTE_H_
#define MPR_CERES_GRAPH_INTERNAL_ROUTE_H_

#include <vector>

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// The chi-square of six degrees of freedom at which a pose is not believed.
// Real drift has heavier tails than a Gaussian, so it is far beyond chance.
inline constexpr double kBeyondBelief = 50;

// A descent finds a pose that is this many views off.
inline constexpr double kBasin = 0.25;

// What is known of one pose from another.
struct PoseEdge {
  // From the firmest to the weakest.
  enum Basis {
    kMeasured,
    kPredicted,  // By the motion, across a loss or a leap.
    kAssumed,    // The same, but the sensor may have been carried anywhere.
  };

  int target;
  int source;
  Pose T_target_source;
  Matrix6d covariance;  // As in RegistrationResult.
  double typical_distance;
  Basis basis = kMeasured;
};

// What a chain of edges says of the pose at its end, and how wrong it may be.
struct Route {
  // Goes on along `edge`, from its target to its source or the other way.
  void Extend(const PoseEdge& edge, bool forwards);

  // The chi-square of `edge` leading from the start to the end, and whether
  // drift explains that.
  double Surprise(const PoseEdge& edge) const;
  bool Allows(const PoseEdge& edge) const;
  // Whether the end is surely within the basin, so no other place can be meant.
  bool IsTight(double typical_distance) const;

  Pose T_start_end = Pose::Identity();
  // Of x in truth = Exp(x) * T_start_end.
  Matrix6d covariance = Matrix6d::Zero();
  double length = 0;  // In metres, with a turn as the move of what is in view.
  PoseEdge::Basis basis = PoseEdge::kMeasured;  // Of its weakest edge.
  std::vector<int> closures = {};               // That it takes.
};

// The covariance of a twist in frame b, as one in frame a.
Matrix6d MoveCovariance(const Pose& T_a_b, const Matrix6d& covariance);

}  // namespace mpr::internal

#endif  // MPR_CERES_GRAPH_INTERNAL_ROUTE_H_
