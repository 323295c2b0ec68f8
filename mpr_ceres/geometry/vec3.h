#ifndef MPR_CERES_GEOMETRY_VEC3_H_
#define MPR_CERES_GEOMETRY_VEC3_H_

// These two declare sqrt, abs and the like for double outside std, so that a
// functor can call them unqualified for every scalar type.
#include <math.h>
#include <stdlib.h>

#include "mpr_ceres/base/cxx_standard.h"

namespace mpr {

// A vector over any scalar that functors are called with: double, ceres::Jet,
// or dual numbers over SIMD lanes.
template <typename T>
struct Vec3 {
  friend Vec3 operator+(const Vec3& a, const Vec3& b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
  }
  friend Vec3 operator-(const Vec3& a, const Vec3& b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
  }
  friend Vec3 operator*(const Vec3& a, const T& s) {
    return {a.x * s, a.y * s, a.z * s};
  }
  friend T Dot(const Vec3& a, const Vec3& b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
  }
  friend Vec3 Cross(const Vec3& a, const Vec3& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z,
            a.x * b.y - a.y * b.x};
  }
  friend T Norm(const Vec3& a) { return sqrt(Dot(a, a)); }

  T x;
  T y;
  T z;
};

// A functor's `if`: one T may hold many points, which need not agree.
template <typename T>
T Select(bool condition, const T& if_true, const T& if_false) {
  return condition ? if_true : if_false;
}

}  // namespace mpr

#endif  // MPR_CERES_GEOMETRY_VEC3_H_
