#ifndef MPR_CERES_MODEL_INTERNAL_IMPORTANCE_H_
#define MPR_CERES_MODEL_INTERNAL_IMPORTANCE_H_

// Choosing few points that still constrain every direction.

#include <array>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/image/internal/level.h"

namespace mpr::internal {

// A point's statistical leverage: its share in whichever direction of the pose
// it constrains best. The few walls that face along a road score far higher
// than the road.
class Leverage {
 public:
  struct Surfel {
    Eigen::Vector3f position;
    Eigen::Vector3f normal;
  };

  // `sample` stands for the scene, in the sensor's frame.
  Leverage(const std::vector<Surfel>& sample, const NoiseModel& noise);

  // Averages 1 over the sample. NaN for a point without a normal.
  template <typename L>
  L operator()(const Vec3<L>& position, const Vec3<L>& normal) const {
    const Vec3<L> lever = Cross(position, normal);
    const L row[6] = {normal.x, normal.y, normal.z, lever.x, lever.y, lever.z};
    L sum = 0;
    Unroll<6>([&](int r) {
      L whitened = 0;
      Unroll<6>([&](int c) {
        if (c <= r) whitened += inverse_root_[6 * r + c] * row[c];
      });
      sum += whitened * whitened;
    });
    const L sigma = noise_.At(Norm(position));
    return sum / (sigma * sigma);
  }

 private:
  NoiseModel noise_;
  std::array<float, 36> inverse_root_ = {};  // Lower triangular.
};

// Picks at most `budget` indices, in order, with odds in proportion to
// `scores`, and never one whose score is 0. With a budget of 0, picks all.
// Samples whose phases are a half apart share only the most likely points. It
// reads up to kMaxLanes scores past the last.
std::vector<int> SampleByScore(const float* scores, int count, int budget,
                               double phase = 0.5);

// The score that makes such a pick certain, or 0 if all are.
double CertainScore(const float* scores, int count, int budget);
// SampleByScore(), given that score.
std::vector<int> SampleEvery(double step, const float* scores, int count,
                             int budget, double start);

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_IMPORTANCE_H_
