#include "mpr_ceres/solver/internal/cue_term.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

#include "mpr_ceres/base/statistics.h"

namespace mpr::internal {
namespace {

enum WeightPlane { kScale, kHeld, kWeightPlanes };

// In standard deviations. Huber's keeps 95 % of least squares' efficiency.
constexpr float kCauchyWidth = 2;
constexpr float kHuberWidth = 1.345F;

// The squared change of a point's residuals for a turn of one radian.
template <typename L>
L SquaredSlope(const ResidualRow* rows, int size, int i) {
  L sum = 0;
  for (int c = 0; c < size; ++c) {
    Unroll<3>([&](int axis) {
      const L slope = L::Load(rows[c].jacobian[3 + axis].at(i));
      sum += slope * slope;
    });
  }
  return sum;
}

// The median length of a vector of `size` standard normal values, by Wilson and
// Hilferty's approximation.
float MedianLength(int size) {
  return std::sqrt(size * std::pow(1 - 2.0 / (9 * size), 3));
}

// The median of the finite ones of `values`, none of which is negative. A
// sample would change whenever a point came into view, and with it every weight
// and the pose. So all are counted, by the leading bits of their floats.
float MedianOfFinite(const float* values, int count) {
  constexpr int kShift = 20;  // Leaves eight bins to an octave.
  constexpr int kFiniteBins = 0x7f800000 >> kShift;
  std::array<int, 2048> bins = {};
  for (int i = 0; i < count; ++i) {
    uint32_t bits = 0;
    std::memcpy(&bits, values + i, sizeof(bits));
    ++bins[(bits >> kShift) % bins.size()];
  }
  double rest =
      std::accumulate(bins.begin(), bins.begin() + kFiniteBins, 0) / 2.0;
  if (rest <= bins[0]) return 0;
  uint32_t bin = 0;
  while (rest > bins[bin]) rest -= bins[bin++];
  const uint32_t bits = (bin + rest / bins[bin]) * (1 << kShift);
  float median = 0;
  std::memcpy(&median, &bits, sizeof(median));
  return median;
}

}  // namespace

CueTerm::CueTerm(const Cue& cue) : cue_(cue) {
  weights_.root = InformationRoot(cue);
  summary_.name = cue.name();
  for (int c = 0; c < size() && !cue.information().empty(); ++c) {
    if (cue.information()[c * size() + c] == 0) ignored_.push_back(c);
  }
}

void CueTerm::Start(int blocks) { MakeRoom(blocks * size(), &rows_); }

void CueTerm::Weigh(const WeighingContext& context) {
  planes_.Reset(kWeightPlanes, context.count);
  weights_.scale = planes_[kScale];
  weights_.held = planes_[kHeld];
  const bool adaptive = context.weighting == Weighting::kAdaptive;
  loss_.shape = adaptive ? Loss::kCauchy : Loss::kHuber;
  loss_.width = (adaptive ? kCauchyWidth : kHuberWidth) * std::sqrt(size());
  loss_.weight = 1;
  if (adaptive && kind() == CueKind::kDirection) {
    // Normals come from the same readings as distances, and share their noise
    // with their neighbours. They widen the basin but add little at its bottom.
    loss_.weight = context.slack > 0 ? 0.5F : 0.05F;
  }
  // What the information matrix ignores must not reach the statistics.
  for (int begin = 0; begin < context.count; begin += kBlockSize) {
    for (const int c : ignored_) rows(begin / kBlockSize)[c] = {};
  }
  Normalise(context);
  Measure(context.count);
  Apply(context, Sigma(context));
}

float CueTerm::MedianSquaredSlope(int count) {
  ForEachLanes(count, [&](auto lanes, int point) {
    const auto slope = SquaredSlope<decltype(lanes)>(
        rows(point / kBlockSize), size(), point % kBlockSize);
    Select(slope > 0, slope, kNaN).Store(planes_[kScale] + point);
  });
  return MedianOfFinite(planes_[kScale], count);
}

// Leaves in kScale the factor that makes residuals comparable from point to
// point, and in kHeld their squares after it, or NaN for invalid points.
void CueTerm::Normalise(const WeighingContext& context) {
  const bool adaptive = context.weighting == Weighting::kAdaptive;
  const bool to_surface = adaptive && kind() == CueKind::kDistance;
  constexpr float kSharp = 1.4F;  // Times the median slope.
  const float sharp_slope =
      adaptive && !is_geometric()
          ? kSharp * kSharp * MedianSquaredSlope(context.count)
          : 0;
  const int components = size();
  ForEachLanes(context.count, [&](auto lanes, int point) {
    using L = decltype(lanes);
    const int block = point / kBlockSize;
    const int i = point % kBlockSize;
    const ResidualRow* row = rows(block);
    L scale = 1;
    if (to_surface) {
      // A difference along the ray, over its gradient in space, is the distance
      // to the surface. Unlike the difference it stays small at grazing angles.
      const Vec3<L> gradient = {L::Load(row->jacobian[0].at(i)),
                                L::Load(row->jacobian[1].at(i)),
                                L::Load(row->jacobian[2].at(i))};
      scale = 1 / (Max(0.1F, Norm(gradient)) *
                   context.noise.At(L::Load(context.distances + point)));
    } else if (sharp_slope > 0) {
      // Blur and miscalibration shift an image slightly, which is a large error
      // at a sharp edge and none elsewhere.
      const L slope = SquaredSlope<L>(row, components, i);
      scale = sqrt(sharp_slope / (sharp_slope + slope));
    }
    scale.Store(planes_[kScale] + point);
    (scale * scale * SquaredResidual<L>(row, components, i) +
     0 * L::Load(context.stretches[block].at(i)))
        .Store(planes_[kHeld] + point);
  });
}

void CueTerm::Measure(int count) {
  statistics_ = {};
  const int used = std::max<int>(size() - ignored_.size(), 1);
  statistics_.sigma =
      std::sqrt(MedianOfFinite(planes_[kHeld], count)) / MedianLength(used);
  if (is_geometric() || count == 0) return;
  double variance = 0;
  double squares = 0;
  std::vector<float> gains(size() * (count + kMaxLanes));
  for (int c = 0; c < size(); ++c) {
    // From one of the values, so that floats keep a small spread.
    const float origin = *rows(0)[c].predicted.at(0);
    const float offset = std::isfinite(origin) ? origin : 0;
    LaneSum sums[3];
    ForEachLanes(count, [&](auto lanes, int point) {
      using L = decltype(lanes);
      const ResidualRow& row = rows(point / kBlockSize)[c];
      const L predicted = L::Load(row.predicted.at(point % kBlockSize));
      const auto valid = IsFinite(L::Load(planes_[kHeld] + point)) &&
                         L::Ramp() < count - point;
      const L value = Keep(valid, predicted - offset);
      sums[0].Add(Keep(valid, L(1)));
      sums[1].Add(value);
      sums[2].Add(value * value);
      Keep(valid && predicted > 0,
           1 - L::Load(row.residual.at(point % kBlockSize)) / predicted)
          .Store(&gains[c * (count + kMaxLanes) + point]);
    });
    const double valid = sums[0].Total();
    if (valid == 0) return;
    const double mean = sums[1].Total() / valid;
    const double own = std::max(sums[2].Total() / valid - mean * mean, 0.0);
    variance += own;
    squares += own + (mean + offset) * (mean + offset);
  }
  statistics_.spread = std::sqrt(variance / used);
  statistics_.magnitude = std::sqrt(squares / used);
  if (kind() != CueKind::kBrightness) return;
  // They differ too little for bins.
  size_t kept = 0;
  for (const float gain : gains) {  // Unlike remove(), without a branch.
    gains[kept] = gain;
    kept += gain != 0 ? 1 : 0;
  }
  gains.resize(kept);
  const float gain = Median(gains);
  if (gain > 0) statistics_.gain = gain;
}

// The median residual alone would narrow the basin: the ground fits at any
// speed, so everything that says the pose is wrong would look like an outlier.
// A floor that grows with the slack prevents that.
float CueTerm::Sigma(const WeighingContext& context) const {
  const float typical = context.typical_distance;
  // Rounding must not pass for signal in a channel that is constant.
  const float least = 1e-3F * statistics_.magnitude + 1e-12F;
  if (context.weighting == Weighting::kFixed) {
    if (!weights_.root.empty()) return 1;
    if (kind() == CueKind::kDistance) return 0.01F * typical;
    if (kind() == CueKind::kDirection) return 0.3F;
    return 0.2F * statistics_.spread + least;
  }
  float floor = (0.01F + 2 * context.slack) * statistics_.spread + least;
  if (kind() == CueKind::kDistance) {
    // In units of the sensor's noise.
    floor = 0.2F + 0.5F * context.slack * typical / context.noise.At(typical);
  } else if (kind() == CueKind::kDirection) {
    floor = 0.02F + 3 * context.slack;
  }
  return std::max(statistics_.sigma, floor);
}

void CueTerm::Apply(const WeighingContext& context, float sigma) {
  const int components = size();
  // A point far from the measured surface is looking at something else, so its
  // other cues say nothing. This is the paper's one weight for each point.
  // Cauchy's loss does as much for the distance itself; Huber's does not.
  const bool gated =
      kind() != CueKind::kDistance || loss_.shape == Loss::kHuber;
  constexpr float kFarOff = 0.05F;  // As a share of the distance.
  const float gate = gated ? 1 / (kFarOff + 10 * context.slack) : 0;
  const float inlier_limit = 4 * loss_.width * loss_.width;
  double inliers = 0;
  double error = 0;
  for (int begin = 0; begin < context.count; begin += kBlockSize) {
    const int count = std::min(kBlockSize, context.count - begin);
    float* scales = planes_[kScale] + begin;
    float* held = planes_[kHeld] + begin;
    ResidualRow* row = rows(begin / kBlockSize);
    const Column& stretch = context.stretches[begin / kBlockSize];
    Column raw;
    ForEachLanes(count, [&](auto lanes, int i) {
      SquaredResidual<decltype(lanes)>(row, components, i).Store(raw.at(i));
    });
    WhitenRows(weights_.root, components, count, row);
    Dispatch([&](auto width) {
      using L = typename decltype(width)::Type;
      L sums[2] = {0, 0};
      for (int i = 0; i < count; i += L::kCount) {
        const L off = gate * (L::Load(stretch.at(i)) - 1);
        const L scale = L::Load(scales + i) / (sigma * (1 + off * off));
        const L squared =
            scale * scale * SquaredResidual<L>(row, components, i);
        const auto valid = IsFinite(squared) && L::Ramp() < count - i;
        Keep(valid, scale).Store(scales + i);
        Keep(valid, squared).Store(held + i);
        const auto inlier = valid && squared < inlier_limit && abs(off) < 1;
        sums[0] += Keep(inlier, L(1));
        sums[1] += Keep(inlier, L::Load(raw.at(i)));
      }
      inliers += Sum(sums[0]);
      error += Sum(sums[1]);
    });
  }
  summary_.inliers = static_cast<int>(inliers);
  summary_.error = inliers > 0 ? std::sqrt(error / inliers) : 0;
}

bool CueTerm::has_pattern() const {
  // Below this contrast the pattern may be noise, as it is in a dark image.
  const float darkness = kind() == CueKind::kBrightness ? 0.02F : 0;
  return statistics_.spread > std::max(0.15F * statistics_.magnitude, darkness);
}

float CueTerm::explained() const {
  const float spread = statistics_.spread;
  // Unrelated values differ by root two spreads. Adaptive weights, which
  // discount slopes, take about that factor out again.
  const float chance = loss_.shape == Loss::kCauchy ? spread : M_SQRT2 * spread;
  return statistics_.sigma < chance ? 1 - statistics_.sigma / chance : 0;
}

}  // namespace mpr::internal
