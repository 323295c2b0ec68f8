#include <algorithm>
#include <utility>

#include "mpr_ceres/model/internal/draw.h"
#include "mpr_ceres/model/internal/scan_panorama.h"
#include "mpr_ceres/model/internal/scan_points.h"
#include "mpr_ceres/odometry/internal/local_model.h"

namespace mpr::internal {
namespace {

// A keyframe keeps at most this many points, which fill a panorama about once.
constexpr int kKeyPoints = 36'000;
constexpr int kModelPoints = 3 * kKeyPoints;
constexpr size_t kMostScans = 100;

// `motion` is that in a unit of the points' times.
void Deskew(const Vector6d& motion, PointSet* points) {
  std::vector<float> times = std::exchange(points->times, {});
  if (times.empty()) return;
  times.resize(times.size() + kMaxLanes);
  LaneTwist(motion).Move(VectorsOf(points->planes, kPosition), times.data(),
                         points->size);
}

class PanoramaModel final : public LocalModel {
 public:
  using LocalModel::LocalModel;

  float Take(const Capture& capture) override {
    capture_ = capture;
    is_built_ = false;
    hints_.sweep_wobble = capture.wobble;
    if (const auto* scan = std::get_if<const PointCloud*>(&capture.data)) {
      sampler_.emplace(**scan, frame_.sensor.traits(), hints_,
                       capture.sweep > 0);
      frame_.T_cloud_view = sampler_->T_cloud_view();
    } else {
      Build(Vector6d::Zero());
      image_points_ = ToCloud(frame_);
      sampler_.emplace(image_points_, SensorTraits(), hints_, false);
    }
    candidates_ = sampler_->Sample(ReserveFor(options_.registration.max_points),
                                   capture_.sweep);
    if (candidates_.size == 0) return 0;
    RequireChannels(sampler_->layout());
    if (!capture.velocity) candidates_.times.clear();
    // The user's cues may read normals, which only the scan's own image has.
    if (!options_.registration.cues.empty()) {
      if (!is_built_) Build(Vector6d::Zero());
      BorrowNormals(frame_, Pose::Identity(), &candidates_);
    }
    return range_ = TypicalRange(candidates_);
  }

  Scene SceneAt(const Pose& T_world_sensor, Guess* guess) override {
    // No velocity was known for the first scans until a later one had come.
    for (ModelPart& part : keyframes_) {
      if (!capture_.velocity || part.levels[0].times.empty()) continue;
      Vector6d velocity = *capture_.velocity;
      if (is_turned_)
        velocity << part.T_model_part.linear().transpose() *
                        capture_.first_velocity,
            0, 0, 0;
      Deskew(capture_.sweep * velocity, part.levels.data());
      is_stale_ = true;
    }
    const Pose& T_world_view = keyframes_.back().T_model_part;
    if (is_stale_) {
      panorama_.Render(keyframes_, T_world_view,
                       options_.registration.cues.empty() ? ChannelLayout()
                                                          : sampler_->layout(),
                       DataOf(frame_.sensor).noise);
      is_stale_ = has_paint_ = false;
    }
    sample_.clear();
    sample_.push_back(
        {sampler_->layout(),
         ChoosePoints(candidates_, panorama_.image(),
                      T_world_view.inverse() * T_world_sensor,
                      ReserveFor(options_.registration.max_points) / 2)});
    guess->paint = [this] { return Painted(); };
    return {sample_, panorama_.image(), true};
  }

  bool Follow(const Alignment& alignment,
              const RegistrationResult& fit) override {
    const Pose motion =
        keyframes_.back().T_model_part.inverse() * fit.T_target_source;
    best_overlap_ = std::max(best_overlap_, fit.overlap);
    // A thin scan adds little, so the model needs nearer ones.
    const double spacing =
        0.08 + 0.2 * keyframes_.back().levels[0].size / kKeyPoints;
    if (motion.translation().norm() > spacing * panorama_.pixel_distance() ||
        fit.overlap < 0.8 * best_overlap_) {
      return true;
    }
    // The scans between join the next panorama too. Otherwise the path would
    // hang on which ones happened to become keyframes.
    const Pose& last =
        (between_.empty() ? keyframes_ : between_).back().T_model_part;
    if (!options_.keyframes && capture_.velocity &&
        (last.translation() - fit.T_target_source.translation()).norm() >
            0.02 * range_ &&
        between_.size() < kMostScans) {
      between_.push_back({sampler_->layout(), {}, fit.T_target_source});
      Deskew(alignment.estimate.velocity,
             &between_.back().levels.emplace_back(candidates_));
    }
    return false;
  }

  // The newest scan decides what each pixel shows, however many others fill in.
  double AgeAt(const Pose& /*T_world_sensor*/) const override { return 1; }

  std::optional<ModelPart> Sample(const Vector6d& velocity) const override {
    ModelPart part = {sampler_->layout(), {sampler_->Sample(kKeyPoints, 1)}};
    Deskew(capture_.SweepMotion(velocity), part.levels.data());
    return part;
  }

  void Add(const MotionState& state, const Aligner* /*aligner*/) override {
    if (keyframes_.empty()) between_.clear();
    added_ = between_.size() + 1;
    for (ModelPart& part : between_) keyframes_.push_back(std::move(part));
    between_.clear();
    keyframes_.push_back({sampler_->layout(), {}, state.T_world_sensor});
    // Its times are shares of the sweep, whose length may not be known yet.
    PointSet& points =
        keyframes_.back().levels.emplace_back(sampler_->Sample(kKeyPoints, 1));
    if (points.size == 0) {  // A sample can miss the few valid points.
      points = candidates_;
      points.times.clear();
    }
    if (capture_.velocity) {
      Deskew(capture_.sweep * state.velocity, &points);
    } else {
      is_turned_ = !capture_.wobble.empty();
    }
    auto oldest = keyframes_.end();
    for (int scans = 0, total = 0;
         oldest != keyframes_.begin() &&
         (options_.keyframes
              ? scans < *options_.keyframes
              : total < kModelPoints && scans < static_cast<int>(kMostScans));
         ++scans) {
      total += (--oldest)->levels[0].size;
    }
    keyframes_.erase(keyframes_.begin(), oldest);
    is_stale_ = true;
    best_overlap_ = 0;
  }

 private:
  // The newest keyframe may be too near to tell motion from a standstill.
  Paint Painted() {
    const ModelPart& before =
        keyframes_[keyframes_.size() - std::min(keyframes_.size(), added_ + 1)];
    const Pose& T_world_view = keyframes_.back().T_model_part;
    if (!std::exchange(has_paint_, true)) {
      paint_.Render({before}, T_world_view, before.layout,
                    DataOf(frame_.sensor).noise);
    }
    // That image may be the finer one, and have more levels.
    std::vector<PointSet>& levels = sample_[0].levels;
    while (levels.size() < paint_.image().levels.size())
      levels.push_back(levels.back());
    return {{sample_, paint_.image(), true},
            T_world_view.inverse() * before.T_model_part};
  }

  PointCloud image_points_;  // Of a capture that came as a range image.
  std::optional<ScanSampler> sampler_;
  PointSet candidates_;
  float range_ = 0;
  std::vector<ModelPart> sample_;
  std::vector<ModelPart> between_;  // Since the last keyframe.
  size_t added_ = 1;                // Scans that came with it.
  bool is_turned_ = false;  // Whether an IMU undid the first scans' turn.
  ScanPanorama panorama_;
  bool is_stale_ = true;
  ScanPanorama paint_;
  bool has_paint_ = false;
  double best_overlap_ = 0;  // Since the last keyframe.
};

}  // namespace

std::unique_ptr<LocalModel> MakePanoramaModel(const Sensor& sensor,
                                              const OdometryOptions& options) {
  return std::make_unique<PanoramaModel>(sensor, options);
}

}  // namespace mpr::internal
