#include "mpr_ceres/calibration/internal/adjustment.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <variant>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/parallel.h"
#include "mpr_ceres/calibration/internal/deviations.h"
#include "mpr_ceres/calibration/internal/link.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {
namespace {

// Normals are made from the readings that the distances already compare.
std::vector<Cue> CuesToCalibrateWith(std::vector<Cue> cues, bool is_camera) {
  if (cues.empty()) cues = DefaultCues(is_camera, true);
  const auto is_direction = [](const Cue& cue) {
    return TraitsOf(cue).kind == CueKind::kDirection;
  };
  std::erase_if(cues, is_direction);
  if (cues.empty()) Fail("calibration needs a cue other than normals");
  return cues;
}

}  // namespace

Adjustment::Adjustment(const std::vector<Clip>& clips, Keyframes keyframes,
                       const SensorModel& model, RegistrationOptions options,
                       int threads)
    : options_(std::move(options)),
      threads_(threads),
      model_(model),
      values_(model.initial_values()),
      sensor_(model.sensor_at(values_)) {
  const SensorTraits& traits = sensor_.traits();
  options_.cues = CuesToCalibrateWith(options_.cues, traits.is_camera);
  int counted = 0;
  for (int c = 0; c < static_cast<int>(clips.size()); ++c) {
    const Clip& clip = clips[c];
    std::map<int, int> node_of;  // Each keyframe that is taken.
    std::vector<int> shots;
    for (int i = 0; i < static_cast<int>(clip.size()); ++i) {
      const int keyframe = clip[i].keyframe;
      counted += i == 0 || clip[i - 1].keyframe != keyframe ? 1 : 0;
      if (keyframes != Keyframes::kAll &&
          counted % 2 != static_cast<int>(keyframes))
        continue;
      if (keyframe == i) node_of[i] = static_cast<int>(nodes_.size());
      nodes_.push_back(
          {&clip[i], keyframe == i, i > 0 && clip[i - 1].keyframe == i});
      if (const auto* scan = std::get_if<PointCloud>(&clip[i].measurement)) {
        nodes_.back().T_cloud_view = ViewOf(*scan, traits).T_cloud_view;
      }
      shots.push_back(i);
    }
    int node = static_cast<int>(nodes_.size() - shots.size());
    for (const int i : shots) {
      const int keyframe = clip[i].keyframe;
      for (const auto& [j, image] : node_of) {
        if (j != i && (keyframe == i || keyframe == j))
          pairs_.push_back({c, node, image, node_of[keyframe]});
      }
      ++node;
    }
  }
}

Adjustment::Outcome Adjustment::Solve(std::vector<double> values,
                                      const std::vector<bool>& is_held,
                                      const std::vector<bool>* known) {
  values_ = std::move(values);
  sensor_ = model_.sensor_at(values_);
  unknowns_ = {};
  for (int k = 0; k < model_.size(); ++k) {
    const SensorParameter& parameter = model_.parameters[k];
    unknowns_.offsets.push_back((values_[k] - parameter.value) /
                                parameter.tolerance);
  }
  for (const Node& node : nodes_) {
    unknowns_.poses.push_back(node.shot->T_clip_sensor * node.T_cloud_view);
  }
  constexpr int kCoarsest = 2;
  for (int level = std::min(kCoarsest, sensor_.levels() - 1); level >= 0;
       --level) {
    coarser_values_ = values_;
    const double settled = level == 0 ? 0.15 : 1;  // In tolerances.
    for (int round = 0; round < options_.max_rounds; ++round) {
      if (level >= sensor_.levels() || !Round(level, is_held)) {
        return Outcome::kFailed;
      }
      if (std::ranges::all_of(
              last_changes_, [&](double x) { return std::abs(x) < settled; })) {
        break;
      }
      if (round == 0 || known == nullptr) continue;
      // Noise pushes a free parameter about for ever, and the others with it.
      const std::vector<double> deviations =
          Deviations(pairs_, unknowns_, *known, threads_);
      for (int k = 0; k < model_.size(); ++k) {
        if (!is_held[k] && deviations[k] > kHopeless) return Outcome::kAdrift;
      }
    }
  }
  return Outcome::kSolved;
}

std::vector<double> Adjustment::Misfits(const std::vector<double>& values) {
  std::vector<double> misfits(pairs_.size(), NAN);
  if (Solve(values, std::vector<bool>(values.size(), true)) != Outcome::kSolved)
    return misfits;
  ConnectAll(0);
  for (size_t i = 0; i < pairs_.size(); ++i) {
    if (pairs_[i].link) misfits[i] = pairs_[i].misfit;
  }
  return misfits;
}

void Adjustment::ConnectAll(int level) {
  FindVelocities();
  std::vector<FrameScratch> scratch(std::min<size_t>(threads_, nodes_.size()));
  ParallelFor(nodes_.size(), threads_, [&](size_t i, int worker) {
    Build(&scratch[worker], &nodes_[i]);
  });
  ParallelFor(pairs_.size(), threads_,
              [&](size_t i, int /*worker*/) { Connect(level, &pairs_[i]); });
}

bool Adjustment::Round(int level, const std::vector<bool>& is_held) {
  ConnectAll(level);
  if (pairs() == 0) return false;
  const std::vector<double> before = unknowns_.offsets;
  unknowns_ = SensorProblem(pairs_, unknowns_, is_held).Solve();
  last_changes_.clear();
  std::string line;
  for (int k = 0; k < model_.size(); ++k) {
    last_changes_.push_back(unknowns_.offsets[k] - before[k]);
    values_[k] += last_changes_[k] * model_.parameters[k].tolerance;
    line += Concat(" ", values_[k]);
  }
  VLOG(1) << "calibration at level " << level << ", " << pairs()
          << " pairs:" << line;
  try {
    sensor_ = model_.sensor_at(values_);
  } catch (const InputError&) {
    return false;
  }
  return true;
}

// From the parabola through the poses of a keyframe and its two neighbours.
void Adjustment::FindVelocities() {
  double squared_speeds = 0;
  double squared_changes = 0;
  for (size_t i = 0; i < nodes_.size(); ++i) {
    if (!nodes_[i].has_neighbours) continue;
    const auto time = [&](size_t j) {
      return nodes_[j].shot->time - nodes_[i].shot->time;
    };
    const auto mean_velocity = [&](size_t j) -> Vector6d {
      return Log(unknowns_.poses[i].inverse() * unknowns_.poses[j]) / time(j);
    };
    const Vector6d before = mean_velocity(i - 1);
    const Vector6d change = mean_velocity(i + 1) - before;
    for (size_t j = i - 1; j <= i + 1; ++j) {
      nodes_[j].velocity = before + (2 * time(j) - time(i - 1)) /
                                        (time(i + 1) - time(i - 1)) * change;
    }
    squared_speeds += nodes_[i].velocity.squaredNorm();
    squared_changes += change.squaredNorm();
  }
  // A parabola falls short of a swing at the frequency w by (w dt)^2 / 6.
  velocity_error_ =
      squared_speeds > 0 ? squared_changes / (6 * squared_speeds) : 0;
}

void Adjustment::Build(FrameScratch* scratch, Node* node) const {
  FrameHints hints;
  hints.channels.emplace();
  hints.is_smoothed = false;  // Central gradients do not ripple.
  for (const Cue& cue : options_.cues) {
    hints.channels->push_back(TraitsOf(cue).channel);
  }
  if (!node->frame) node->frame.emplace(sensor_);
  FrameData& frame = *node->frame;
  frame.sensor = sensor_;
  if (const auto* image = std::get_if<DepthImage>(&node->shot->measurement)) {
    const double stamped =
        std::isfinite(image->color_delay) ? image->color_delay : 0;
    hints.color_motion =
        (stamped + values_[model_.color_delay()]) * node->velocity;
    BuildFrame(*image, hints, scratch, &frame);
    frame.readout_motion = values_[model_.readout_time()] * node->velocity;
  } else {
    hints.sweep_motion =
        Adjoint(node->T_cloud_view.inverse()) * node->shot->sweep_motion;
    BuildFrame(std::get<PointCloud>(node->shot->measurement), hints, scratch,
               &frame);
  }
  constexpr int kPoints = 1000;  // A keyframe's serve in many pairs.
  node->points = {SelectPoints(frame, DataOf(sensor_), kPoints)};
  if (!node->is_keyframe) node->frame.reset();
}

void Adjustment::Connect(int level, ShotPair* pair) const {
  pair->link.reset();
  const Node& points = nodes_[pair->points];
  const Node& image = nodes_[pair->image];
  // Some frames of a recording may have come without colour.
  std::vector<Cue> cues;
  for (const Cue& cue : options_.cues) {
    const std::string& channel = TraitsOf(cue).channel;
    if (channel.empty() || (points.points[0].layout.Find(channel) != nullptr &&
                            image.frame->layout.Find(channel) != nullptr)) {
      cues.push_back(cue);
    }
  }
  const Pose T_image_points =
      unknowns_.poses[pair->image].inverse() * unknowns_.poses[pair->points];
  // The interpolant's gradient shares its noise with the residual, which would
  // bias the parameters.
  Objective objective(cues, options_.weighting, ImageGradient::kCentral);
  const auto prepare = [&] {
    objective.Prepare({points.points, *image.frame}, level, T_image_points,
                      pair->gain);
  };
  prepare();
  constexpr double kLeastShare = 0.2;
  if (objective.inliers() <= kLeastShare * objective.model_points()) return;
  for (const CueTerm& term : objective.terms()) {
    if (term.kind() != CueKind::kBrightness) continue;
    pair->gain *= term.gain();
    prepare();
    break;
  }
  pair->misfit = 0;
  for (const CueTerm& term : objective.terms()) {
    if (term.summary().error > 0)
      pair->misfit += std::log(term.summary().error);
  }
  pair->T_points_image = T_image_points.inverse();
  pair->link =
      MakeLink(objective, {T_image_points, points.velocity, image.velocity},
               model_, sensor_, unknowns_.offsets);
}

std::vector<double> Adjustment::StandardDeviations(
    const std::vector<bool>& known) const {
  std::vector<double> deviations =
      Deviations(pairs_, unknowns_, known, threads_);
  for (int k = 0; k < model_.size(); ++k) {
    // The errors of pixels' size are shared by all frames, so no scatter shows
    // them. They grow fourfold from one level to the next.
    const double of_resolution = (values_[k] - coarser_values_[k]) / 3;
    deviations[k] = std::hypot(std::hypot(deviations[k], last_changes_[k]) *
                                   model_.parameters[k].tolerance,
                               of_resolution);
    // A time shows only in the distance that the sensor moves in it.
    if (model_.is_timed && k >= model_.readout_time()) {
      deviations[k] = std::hypot(deviations[k], velocity_error_ * values_[k]);
    }
  }
  return deviations;
}

size_t Adjustment::pairs() const {
  return std::ranges::count_if(
      pairs_, [](const ShotPair& pair) { return pair.link != nullptr; });
}

}  // namespace mpr::internal
