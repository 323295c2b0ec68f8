#ifndef MPR_CERES_SIMD_LANE_VECTORS_H_
#define MPR_CERES_SIMD_LANE_VECTORS_H_

#include <array>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/geometry/vec3.h"
#include "mpr_ceres/simd/dispatch.h"
#include "mpr_ceres/simd/planes.h"

namespace mpr::internal {

// Three arrays that hold the coordinates of vectors.
template <typename Float>
struct VectorArrays {
  template <typename L>
  Vec3<L> Load(int i) const {
    return {L::Load(x + i), L::Load(y + i), L::Load(z + i)};
  }
  template <typename L>
  void Store(int i, const Vec3<L>& v) const {
    v.x.Store(x + i);
    v.y.Store(y + i);
    v.z.Store(z + i);
  }
  Eigen::Vector3f operator[](int i) const { return {x[i], y[i], z[i]}; }
  void Set(int i, const Eigen::Vector3f& v) const {
    x[i] = v.x();
    y[i] = v.y();
    z[i] = v.z();
  }
  VectorArrays operator+(ptrdiff_t i) const { return {x + i, y + i, z + i}; }
  // NOLINTNEXTLINE(google-explicit-constructor): as for a pointer to const.
  operator VectorArrays<const float>() const { return {x, y, z}; }

  Float* x;
  Float* y;
  Float* z;
};
using ConstVectors = VectorArrays<const float>;
using MutableVectors = VectorArrays<float>;

// Three consecutive planes.
inline ConstVectors VectorsOf(const Planes& planes, int first) {
  return {planes[first], planes[first + 1], planes[first + 2]};
}
inline MutableVectors VectorsOf(Planes& planes, int first) {
  return {planes[first], planes[first + 1], planes[first + 2]};
}

// A pose rounded to floats, to apply to lanes.
class LanePose {
 public:
  explicit LanePose(const Pose& pose) {
    for (int i = 0; i < 12; ++i) m_[i] = static_cast<float>(pose(i / 4, i % 4));
  }
  template <typename L>
  Vec3<L> Rotate(const Vec3<L>& v) const {
    return {m_[0] * v.x + m_[1] * v.y + m_[2] * v.z,
            m_[4] * v.x + m_[5] * v.y + m_[6] * v.z,
            m_[8] * v.x + m_[9] * v.y + m_[10] * v.z};
  }
  template <typename L>
  Vec3<L> operator*(const Vec3<L>& p) const {
    return Rotate(p) + Vec3<L>{m_[3], m_[7], m_[11]};
  }

 private:
  std::array<float, 12> m_;
};

// The same for a twist that each point follows for a time of its own.
class LaneTwist {
 public:
  explicit LaneTwist(const Vector6d& twist) {
    for (int i = 0; i < 6; ++i) t_[i] = static_cast<float>(twist[i]);
  }
  // Its rotation alone, for directions.
  LaneTwist Turn() const {
    return LaneTwist(Vector6d(0, 0, 0, t_[3], t_[4], t_[5]));
  }
  // Exp(time * twist) * p, to third order.
  template <typename L>
  Vec3<L> Move(const Vec3<L>& p, const L& time) const {
    const Vec3<L> linear = {t_[0], t_[1], t_[2]};
    const Vec3<L> angular = {t_[3], t_[4], t_[5]};
    const Vec3<L> first = (Cross(angular, p) + linear) * time;
    const Vec3<L> second = Cross(angular, first) * (0.5F * time);
    return p + first + second + Cross(angular, second) * (time * (1.0F / 3));
  }
  // Moves `count` points in place.
  void Move(MutableVectors points, const float* times, int count) const {
    ForEachLanes(count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      points.Store(i, Move(points.Load<L>(i), L::Load(times + i)));
    });
  }

 private:
  std::array<float, 6> t_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_LANE_VECTORS_H_
