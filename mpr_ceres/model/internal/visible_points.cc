#include "mpr_ceres/model/internal/visible_points.h"

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cue/internal/cue_kernel.h"

namespace mpr::internal {

int ChannelFor(const Cue& cue, const ChannelLayout& layout, const char* owner) {
  const CueTraits& traits = TraitsOf(cue);
  if (traits.channel.empty()) return 0;
  const NamedChannel* channel = layout.Find(traits.channel);
  if (channel == nullptr) {
    Fail("cue '", cue.name(), "' needs the channel '", traits.channel,
         "', which the ", owner, " does not have");
  }
  if (traits.component < 0 ? channel->size != traits.channel_size
                           : channel->size <= traits.component) {
    Fail("cue '", cue.name(), "' does not fit the ", owner, "'s channel '",
         traits.channel, "', which has ", channel->size, " values a point");
  }
  return channel->first + std::max(traits.component, 0);
}

void VisiblePoints::Update(const std::vector<ModelPart>& model,
                           const FrameData& frame, int level,
                           const Pose& T_sensor_model,
                           const std::vector<Cue>& cues, float gain,
                           const Vector6d& velocity) {
  const LevelGeometry& geometry = frame.geometry(level);
  buffer_.Reset(*DataOf(frame.sensor).projector, geometry);
  size_t blocks = 0;
  for (const ModelPart& part : model) {
    const PointSet& set = part.levels[level];
    const LanePose T_sensor_part(T_sensor_model * part.T_model_part);
    for (int begin = 0; begin < set.size; begin += kBlockSize, ++blocks) {
      const int count = std::min(kBlockSize, set.size - begin);
      const ConstVectors positions = VectorsOf(set.planes, kPosition) + begin;
      VectorColumns moved;
      ForEachLanes(count, [&](auto lanes, int i) {
        moved.arrays().Store(
            i, T_sensor_part * positions.Load<decltype(lanes)>(i));
      });
      if (hits_.size() == blocks) hits_.emplace_back();
      DepthBuffer::Hits& hits = hits_[blocks];
      buffer_.Project(moved.arrays(), count, &hits);
      buffer_.Add(hits, count);
    }
  }

  int planes = kPointValues;
  for (const Cue& cue : cues) planes += TraitsOf(cue).channel_size;
  points_.planes.Reset(planes, blocks * kBlockSize);
  points_.size = 0;
  times_.resize(blocks * kBlockSize + kMaxLanes);
  const float per_pixel = 1.0F / (geometry.width * geometry.height);
  const DepthBuffer::Hits* hits = hits_.data();
  bool is_swept = false;
  for (const ModelPart& part : model) {
    const int size = part.levels[level].size;
    shown_.resize(size + 1);
    int shown = 0;
    for (int begin = 0; begin < size; begin += kBlockSize, ++hits) {
      for (int i = 0; i < std::min(kBlockSize, size - begin); ++i) {
        shown_[shown] = begin + i;
        times_[points_.size + shown] = hits->pixels[i] * per_pixel - 0.5F;
        shown += buffer_.Shows(hits->pixels[i], *hits->distances.at(i)) ? 1 : 0;
      }
    }
    shown_.resize(shown);
    const Pose T_sensor_part = T_sensor_model * part.T_model_part;
    if (const std::vector<float>& own = part.levels[level].times;
        !own.empty()) {
      for (int i = 0; i < shown; ++i) times_[points_.size + i] = own[shown_[i]];
      twist_by_velocity_ = Adjoint(T_sensor_part);
      is_swept = true;
    }
    Append(part, level, T_sensor_part, cues, gain * part.gain);
  }
  const auto follow = [&](const Vector6d& twist) {
    if (twist.isZero(0)) return;
    const LaneTwist motion(twist);
    motion.Move(VectorsOf(points_.planes, kPosition), times_.data(),
                points_.size);
    motion.Turn().Move(VectorsOf(points_.planes, kPointNormal), times_.data(),
                       points_.size);
  };
  if (!is_swept) {
    // So far the times are shares of the readout.
    follow(-frame.readout_motion);
    for (int i = 0; i < points_.size; ++i) times_[i] *= frame.skew.readout_time;
    twist_by_velocity_ = -Matrix6d::Identity();
    if (frame.skew.readout_time == 0) return;
  }
  follow(twist_by_velocity_ * velocity);
}

void VisiblePoints::Append(const ModelPart& part, int level,
                           const Pose& T_sensor_part,
                           const std::vector<Cue>& cues, float gain) {
  const int count = static_cast<int>(shown_.size());
  const auto copy = [&](int from_plane, int to_plane, float scale) {
    const float* from = part.levels[level].planes[from_plane];
    float* to = points_.planes[to_plane] + points_.size;
    for (int i = 0; i < count; ++i) to[i] = scale * from[shown_[i]];
  };
  const auto move = [&](int plane, const Pose& pose) {
    const LanePose motion(pose);
    const MutableVectors vectors =
        VectorsOf(points_.planes, plane) + points_.size;
    ForEachLanes(count, [&](auto lanes, int i) {
      vectors.Store(i, motion * vectors.Load<decltype(lanes)>(i));
    });
  };
  for (int plane = 0; plane < kPointValues; ++plane) copy(plane, plane, 1);
  move(kPosition, T_sensor_part);
  const Pose rotation(T_sensor_part.linear());
  move(kPointNormal, rotation);
  int plane = kPointValues;
  for (const Cue& cue : cues) {
    const CueTraits& traits = TraitsOf(cue);
    const int first = kPointValues + ChannelFor(cue, part.layout, "target");
    for (int c = 0; c < traits.channel_size; ++c) {
      copy(first + c, plane + c,
           traits.kind == CueKind::kBrightness ? gain : 1);
    }
    if (traits.channel_rotates) {
      move(plane, rotation * Pose(part.R_part_channels));
    }
    plane += traits.channel_size;
  }
  points_.size += count;
}

}  // namespace mpr::internal
