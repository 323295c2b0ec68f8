#ifndef MPR_CERES_MODEL_INTERNAL_DRAW_H_
#define MPR_CERES_MODEL_INTERNAL_DRAW_H_

// A model holds more points than an easy frame needs. The rest are there to
// check the fit with, and for frames that are hard.

#include <algorithm>
#include <climits>
#include <vector>

#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/model/internal/trust_map.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// How many budgets of points a model should hold, and a hard frame may use.
inline constexpr int kReserve = 4;

inline int ReserveFor(int budget) {
  return std::min(budget, INT_MAX / kReserve) * kReserve;
}

// Takes even samples of a model, to which it refers.
class Draw {
 public:
  // Budgets count the points that `frame` would have in view from this pose.
  Draw(const std::vector<ModelPart>& model, const FrameData& frame,
       const Pose& T_sensor_model);
  // Budgets count all points.
  explicit Draw(const std::vector<ModelPart>& model);

  // With a budget of 0, all.
  std::vector<ModelPart> Points(int budget) const;
  // As many again, for the finest level alone. If the model holds enough,
  // they share with Points() only those too telling to leave out.
  std::vector<ModelPart> FreshPoints(int budget) const;

  // Of each part, that is in view.
  const std::vector<double>& shares() const { return shares_; }

 private:
  std::vector<ModelPart> Sample(int budget, size_t levels, double phase) const;

  const std::vector<ModelPart>* model_;
  std::vector<double> shares_;
};

// The model without those points that land where `trust` is low.
std::vector<ModelPart> KeepTrusted(std::vector<ModelPart> model,
                                   const FrameData& frame,
                                   const Pose& T_sensor_model,
                                   const TrustMap& trust);

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_DRAW_H_
