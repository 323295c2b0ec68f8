#ifndef MPR_CERES_PROJECTION_INTERNAL_PROJECTOR_H_
#define MPR_CERES_PROJECTION_INTERNAL_PROJECTOR_H_

#include <ceres/jet.h>

#include <utility>

#include "mpr_ceres/projection/projected.h"
#include "mpr_ceres/simd/dispatch.h"
#include "mpr_ceres/simd/dual.h"
#include "mpr_ceres/simd/lane_vectors.h"
#include "mpr_ceres/simd/planes.h"

namespace mpr::internal {

// The scalar that Ceres differentiates with: a quaternion and a translation.
inline constexpr int kPoseParameters = 7;
using PoseJet = ceres::Jet<double, kPoseParameters>;

// A block of values, and their derivatives by the point's x, y and z.
struct DualColumn {
  template <int N, int K>
  Dual<N, K> Load(int i) const {
    Dual<N, K> dual(Lanes<N>::Load(value.at(i)));
    Unroll<3>([&](int k) { dual.SetPartial(k, Lanes<N>::Load(by[k].at(i))); });
    return dual;
  }
  template <int N>
  void Store(int i, const Dual<N, 3>& dual) {
    dual.value.Store(value.at(i));
    Unroll<3>([&](int k) { dual.partial[k].Store(by[k].at(i)); });
  }

  Column value;
  Column by[3];
};

// Seeds a point as the first three variables of a dual number.
template <int K, int N>
Vec3<Dual<N, K>> AsVariables(const Vec3<Lanes<N>>& p) {
  using D = Dual<N, K>;
  return {D::Variable(p.x, 0), D::Variable(p.y, 1), D::Variable(p.z, 2)};
}

// A projection functor behind an interface. Projections and cues meet only
// through it, so each is compiled once rather than once for each pairing.
class Projector {
 public:
  virtual ~Projector() = default;

  virtual Projected<double> Project(const Vec3<double>& point) const = 0;
  virtual Projected<PoseJet> Project(const Vec3<PoseJet>& point) const = 0;
  // These take up to kBlockSize points.
  virtual void Project(ConstVectors points, int count,
                       Projected<Column>* out) const = 0;
  virtual void Differentiate(ConstVectors points, int count,
                             Projected<DualColumn>* out) const = 0;
};

template <typename Projection>
class ProjectorFor final : public Projector {
 public:
  explicit ProjectorFor(Projection projection)
      : projection_(std::move(projection)) {}

  Projected<double> Project(const Vec3<double>& point) const override {
    return projection_(point);
  }
  Projected<PoseJet> Project(const Vec3<PoseJet>& point) const override {
    return projection_(point);
  }
  void Project(ConstVectors points, int count,
               Projected<Column>* out) const override {
    ForEachLanes(count, [&](auto lanes, int i) {
      const auto p = points.Load<decltype(lanes)>(i);
      const auto pixel = projection_(AsVariables<3>(p));
      pixel.u.value.Store(out->u.at(i));
      pixel.v.value.Store(out->v.at(i));
      pixel.distance.value.Store(out->distance.at(i));
    });
  }
  void Differentiate(ConstVectors points, int count,
                     Projected<DualColumn>* out) const override {
    ForEachLanes(count, [&](auto lanes, int i) {
      const auto p = points.Load<decltype(lanes)>(i);
      const auto pixel = projection_(AsVariables<3>(p));
      out->u.Store(i, pixel.u);
      out->v.Store(i, pixel.v);
      out->distance.Store(i, pixel.distance);
    });
  }

 private:
  Projection projection_;
};

// A block of vectors.
struct VectorColumns {
  MutableVectors arrays() { return {x.values, y.values, z.values}; }
  ConstVectors arrays() const { return {x.values, y.values, z.values}; }

  Column x;
  Column y;
  Column z;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PROJECTION_INTERNAL_PROJECTOR_H_
