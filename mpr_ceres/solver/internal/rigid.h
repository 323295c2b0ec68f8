#ifndef MPR_CERES_SOLVER_INTERNAL_RIGID_H_
#define MPR_CERES_SOLVER_INTERNAL_RIGID_H_

#include <ceres/rotation.h>

#include <array>

namespace mpr::internal {

// A pose over any scalar, for functors. It is laid out as PoseParameters.
template <typename T>
struct Rigid {
  template <typename Scalar>
  static Rigid Of(const Scalar* parameters) {
    Rigid pose;
    for (int i = 0; i < 7; ++i) pose.values[i] = T(parameters[i]);
    return pose;
  }
  // Turns by the twist, and moves along the axes that it has halfway. To second
  // order that is Exp(), and ToTwist() undoes it.
  static Rigid After(const T* twist) {
    Rigid pose;
    ceres::AngleAxisToQuaternion(twist + 3, pose.turn());
    const T half[3] = {0.5 * twist[3], 0.5 * twist[4], 0.5 * twist[5]};
    ceres::AngleAxisRotatePoint(half, twist, pose.move());
    return pose;
  }
  void ToTwist(T* twist) const {
    ceres::QuaternionToAngleAxis(turn(), twist + 3);
    const T back[3] = {-0.5 * twist[3], -0.5 * twist[4], -0.5 * twist[5]};
    ceres::AngleAxisRotatePoint(back, move(), twist);
  }

  Rigid Inverse() const {
    Rigid inverse = {{values[0], -values[1], -values[2], -values[3]}};
    const T back[3] = {-values[4], -values[5], -values[6]};
    ceres::UnitQuaternionRotatePoint(inverse.turn(), back, inverse.move());
    return inverse;
  }
  friend Rigid operator*(const Rigid& a, const Rigid& b) {
    Rigid product;
    ceres::QuaternionProduct(a.turn(), b.turn(), product.turn());
    ceres::UnitQuaternionRotatePoint(a.turn(), b.move(), product.move());
    for (int i = 0; i < 3; ++i) product.move()[i] += a.move()[i];
    return product;
  }

  T* turn() { return values.data(); }
  T* move() { return values.data() + 4; }
  const T* turn() const { return values.data(); }
  const T* move() const { return values.data() + 4; }

  std::array<T, 7> values;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_RIGID_H_
