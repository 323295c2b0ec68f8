#include "mpr_ceres/pipeline/internal/sweep_guess.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/model/internal/scan_points.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// Among some seventy patterns, chance and errors of calibration reach 3.
constexpr double kClearLead = 3.5;
constexpr double kHint = 1.8;
constexpr size_t kLongestLook = 8;  // Frames.

// The first is the default.
std::vector<SweepPattern> PatternsLeftBy(const SensorDescription& stated) {
  std::vector<double> shares = {1, 0.5, 0.25};
  if (stated.sweep_share) shares = {*stated.sweep_share};
  std::vector<double> starts = {
      std::fmod(stated.sweep_start_deg.value_or(180), 360)};
  for (int start = -150; start < 180 && !stated.sweep_start_deg; start += 30)
    starts.push_back(start);
  std::vector<SweepPattern> patterns;
  if (!stated.sweep) patterns.push_back({Sweep::kNone});
  for (const Sweep sweep :
       {Sweep::kClockwise, Sweep::kAnticlockwise, Sweep::kInOrder}) {
    if (sweep != stated.sweep.value_or(sweep)) continue;
    if (sweep == Sweep::kInOrder) starts.resize(1);
    for (const double share : shares) {
      for (const double start : starts)
        patterns.push_back({sweep, start, share});
    }
  }
  return patterns;
}

}  // namespace

SweepGuess::SweepGuess(const Measurement& first,
                       const SensorDescription& sensor, bool deskew) {
  const auto* scan = std::get_if<PointCloud>(&first);
  if (scan == nullptr || sensor.is_camera() || !deskew) return;
  has_times_ = TimeSpan(*scan).length() > 0;
  if (!has_times_) {
    for (const SweepPattern& pattern : PatternsLeftBy(sensor))
      rivals_.push_back({pattern});
  } else if (!sensor.sweep) {
    rivals_ = {{{Sweep::kInOrder}}, {{Sweep::kNone}}};
  }
  is_open_ = rivals_.size() > 1;
}

void SweepGuess::Interrupt() {
  path_.clear();
  target_.reset();
  source_.reset();
}

void SweepGuess::Rewind() {
  Interrupt();
  if (looks_ > 0) wait_ += frames_ - 1;
}

bool SweepGuess::Add(const Measurement* measurement,
                     const SensorDescription& sensor,
                     const OdometryResult& result) {
  const auto* scan = std::get_if<PointCloud>(measurement);
  ++frames_;
  wait_ = std::max(wait_ - 1, 0);
  if (rivals_.size() < 2 || wait_ > 0 || scan == nullptr ||
      result.registration.status != Status::kConverged) {
    Interrupt();
    return false;
  }
  SensorTraits traits = TraitsOf(sensor);
  traits.sweep = Sweep::kInOrder;
  const ScanSampler sampler(*scan, traits, {{std::vector<std::string>()}},
                            true);
  const Pose& T_cloud_view = sampler.T_cloud_view();
  path_.push_back(result.T_world_sensor * T_cloud_view);
  const auto sample = [&](int count) {
    return SweptSample{sampler.Sample(count, 1), path_.back(),
                       Adjoint(T_cloud_view.inverse()) * result.sweep_motion};
  };
  const auto step = [&](size_t from, size_t to) {
    return Vector6d(Log(path_[from].inverse() * path_[to]) / (to - from));
  };
  const size_t last = path_.size() - 1;
  if (source_) {
    // Only times that are in use have given the motion within a sweep.
    if (!has_times_ || rivals_[0].pattern.sweep == Sweep::kNone) {
      target_->motion = step(0, 2);
      source_->motion = step(last - 2, last);
    }
    const bool changed = Weigh();
    Interrupt();
    return changed;
  }
  if (last == 0) return false;
  const float range = TypicalRange(sampler.Sample(200, 1));
  if (last == 1) {
    // Less skew than this is lost in the noise.
    if (range * ApparentMotion(step(0, 1), range) > 0.03) {
      target_ = sample(36'000);
    } else {
      Interrupt();
    }
  } else if (last + 2 == kLongestLook ||
             (last - 1) * step(1, last).head<3>().norm() > 0.4 * range) {
    source_ = sample(8000);
  }
  return false;
}

// In standard deviations of their differences. What moves, or a wall that the
// image bends, sways a sector or two, and so cannot give a large lead.
double SweepGuess::Rival::LeadOver(const Rival& other) const {
  const Eigen::ArrayXf gains = other.misfits - misfits;
  return gains.sum() / std::sqrt(gains.square().sum() + 1e-12);
}

bool SweepGuess::Weigh() {
  // A straight road says little, so it goes on looking, but ever more seldom.
  wait_ = 4 * ++looks_;
  if (target_->points.size == 0) return false;
  std::vector<SweepPattern> patterns;
  patterns.reserve(rivals_.size());
  for (const Rival& rival : rivals_) patterns.push_back(rival.pattern);
  const std::vector<SectorMisfits> misfits =
      SweepMisfits(*target_, *source_, patterns);
  if (misfits.empty()) return false;
  for (size_t i = 0; i < misfits.size(); ++i) {
    Eigen::ArrayXf& all = rivals_[i].misfits;
    all.conservativeResize(all.size() + kSectors);
    all.tail(kSectors) = Eigen::ArrayXf::Map(misfits[i].data(), kSectors);
  }
  const auto least = std::min_element(
      rivals_.begin(), rivals_.end(), [](const Rival& a, const Rival& b) {
        return a.misfits.sum() < b.misfits.sum();
      });
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): *least moves.
  const Rival best = *least;
  const double lead = best.LeadOver(rivals_[0]);
  VLOG(1) << "of " << rivals_.size() << " sweeps the best is "
          << ToString(best.pattern.sweep) << " from " << best.pattern.start_deg
          << " with share " << best.pattern.share << ", by " << lead;
  // Times have one rival. Once the turn is known, its start and length may
  // follow the evidence.
  const bool changed =
      lead > (has_times_                                       ? 2.5
              : best.pattern.sweep == rivals_[0].pattern.sweep ? kHint
                                                               : kClearLead);
  if (changed) std::iter_swap(rivals_.begin(), least);
  if (lead > kHint) wait_ = 0;
  has_changed_ |= changed;
  rivals_.erase(std::remove_if(rivals_.begin() + 1, rivals_.end(),
                               [&](const Rival& rival) {
                                 return best.LeadOver(rival) > kClearLead;
                               }),
                rivals_.end());
  return changed;
}

SensorDescription SweepGuess::Amend(SensorDescription sensor) const {
  if (!has_changed_) return sensor;
  const SweepPattern& pattern = rivals_[0].pattern;
  sensor.sweep = pattern.sweep;
  if (pattern.sweep == Sweep::kNone) return sensor;
  sensor.sweep_share = pattern.share;
  if (pattern.sweep != Sweep::kInOrder)
    sensor.sweep_start_deg = pattern.start_deg;
  return sensor;
}

std::string SweepGuess::Note() const {
  if (!is_open_ || (has_times_ && !has_changed_)) return "";
  const SweepPattern& pattern = rivals_[0].pattern;
  if (has_times_ && pattern.sweep != Sweep::kNone)
    return "the scans fit best with their per-point times after all";
  const std::string finding =
      has_times_ ? "fit best without their per-point times, so they were "
                   "corrected already and are left alone"
      : pattern.sweep == Sweep::kNone
          ? "have no per-point times and have shown no skew, so they are left "
            "alone"
          : Concat("have no per-point times, and are deskewed as swept ",
                   pattern.sweep == Sweep::kInOrder
                       ? "in the order of their points"
                       : Concat(ToString(pattern.sweep), " from azimuth ",
                                pattern.start_deg),
                   ", in ", 100 * pattern.share, " % of the time between them");
  return "the scans " + finding + "; --sweep states otherwise";
}

}  // namespace mpr::internal
