#include "mpr_ceres/solver/internal/objective.h"

#include <algorithm>

namespace mpr::internal {

Objective::Objective(const std::vector<Cue>& cues, Weighting weighting,
                     ImageGradient gradient)
    : cues_(cues), terms_(cues.begin(), cues.end()) {
  view_.gradient = gradient;
  context_.weighting = weighting;
  for (const Cue& cue : cues) {
    rows_.resize(std::max<size_t>(rows_.size(), cue.size()));
  }
}

void Objective::Prepare(const Scene& scene, int level,
                        const Pose& T_sensor_model, float gain,
                        const Vector6d& velocity) {
  const FrameData& frame = scene.frame;
  view_.projector = DataOf(frame.sensor).projector.get();
  view_.geometry = &frame.geometry(level);
  view_.grid = &frame.levels[level];
  context_.slack = view_.geometry->angle() - frame.geometry(0).angle();
  visible_.Update(scene.model, frame, level, T_sensor_model, cues_, gain,
                  velocity);
  velocity_ = velocity;
  is_reversed_ = scene.is_reversed;
  is_of_map_ = !scene.model.empty() && scene.model[0].blur;
  is_timed_ = frame.skew.readout_time != 0;
  model_points_ = 0;
  for (const ModelPart& part : scene.model) {
    model_points_ += part.levels[level].size;
    is_timed_ |= !part.levels[level].times.empty();
  }

  int plane = kPointValues;
  for (CueTerm& term : terms_) {
    const CueTraits& cue = TraitsOf(term.cue());
    const int channel =
        kGridValues + ChannelFor(term.cue(), frame.layout, "source");
    term.delay = cue.channel_size > 0 && channel >= frame.first_color
                     ? frame.skew.color_delay
                     : 0;
    term.inputs = {view_, &points().planes, plane, channel};
    term.Start(blocks());
    plane += cue.channel_size;
    if (term.delay == 0) continue;
    is_timed_ = true;
    term.inputs.points = &delayed_points_;
    delayed_points_.Reset(points().planes.count(), points().size);
    for (int p = 0; p < delayed_points_.count(); ++p) {
      std::copy_n(points().planes[p], points().size, delayed_points_[p]);
    }
    const LanePose later(Exp(-term.delay * velocity));
    const MutableVectors moved = VectorsOf(delayed_points_, kPosition);
    ForEachLanes(points().size, [&](auto lanes, int i) {
      moved.Store(i, later * moved.Load<decltype(lanes)>(i));
    });
  }
  MakeRoom(blocks(), &stretches_);
  const LanePose identity(Pose::Identity());
  for (int block = 0; block < blocks(); ++block) {
    stretches_[block] = LocateBlock(block, identity).stretch().value;
    DropStrangers(&stretches_[block]);
    for (CueTerm& term : terms_) {
      Evaluate(term, identity, nullptr, term.rows(block));
    }
  }

  distances_.Reset(1, points().size);
  const ConstVectors positions = VectorsOf(points().planes, kPosition);
  ForEachLanes(points().size, [&](auto lanes, int i) {
    Norm(positions.Load<decltype(lanes)>(i)).Store(distances_[0] + i);
  });
  context_.noise = DataOf(frame.sensor).noise;
  context_.noise.constant += is_of_map_ ? *scene.model[0].blur : 0;
  context_.typical_distance = frame.typical_distance;
  context_.distances = distances_[0];
  context_.stretches = stretches_.data();
  context_.count = points().size;
  for (CueTerm& term : terms_) term.Weigh(context_);
}

// A point that lands far along its ray from the surface, or on one that faces
// another way, has met something that the map lacks. Walls would otherwise be
// drawn down on to ground that was cut out.
void Objective::DropStrangers(Column* stretch) const {
  if (!is_of_map_) return;
  constexpr float kLeastCosine = 0.5F;
  const float farthest = 0.05F + 4 * context_.slack;
  ForEachLanes(located_.count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const auto cell = located_.Cell<L::kCount>(*view_.grid, i);
    const Vec3<L> measured = {cell.Pair(kGridNormal, 0, 0)[0],
                              cell.Pair(kGridNormal + 1, 0, 0)[0],
                              cell.Pair(kGridNormal + 2, 0, 0)[0]};
    Select(Dot(located_.normal.arrays().Load<L>(i), measured) < kLeastCosine ||
               abs(L::Load(stretch->at(i)) - 1) > farthest,
           kNaN, L::Load(stretch->at(i)))
        .Store(stretch->at(i));
  });
}

Accumulator Objective::SumKept(int first, int last, bool with_times) const {
  Accumulator sums;
  Column times = {};
  for (int block = first; block < last; ++block) {
    for (const CueTerm& term : terms_) {
      if (with_times) times = TimesOf(term, block);
      sums.Add(term.rows(block), term.size(), stretches_[block],
               block * kBlockSize, BlockSize(block), term.weights(),
               term.loss(), with_times ? &times : nullptr);
    }
  }
  return sums;
}

NormalEquations Objective::Initial(int first, int last) const {
  return SumKept(first, last, false).Take();
}

NormalEquations Objective::Initial(const float* chosen) const {
  Accumulator sums;
  Column stretch = {};
  for (int block = 0; block < blocks(); ++block) {
    const int begin = block * kBlockSize;
    ForEachLanes(BlockSize(block), [&](auto lanes, int i) {
      using L = decltype(lanes);
      Select(L::Load(chosen + begin + i) > 0, L::Load(stretches_[block].at(i)),
             kNaN)
          .Store(stretch.at(i));
    });
    for (const CueTerm& term : terms_) {
      sums.Add(term.rows(block), term.size(), stretch, begin, BlockSize(block),
               term.weights(), term.loss());
    }
  }
  return sums.Take();
}

TimedEquations Objective::InitialTimed() const {
  return Combine(SumKept(0, blocks(), is_timed_));
}

NormalEquations Objective::Linearize(const Pose& motion) {
  return Sum(motion, nullptr).Take();
}

TimedEquations Objective::Linearize(const Pose& motion,
                                    const Vector6d& velocity) {
  return Combine(Sum(motion, is_timed_ ? &velocity : nullptr));
}

Accumulator Objective::Sum(const Pose& motion, const Vector6d* velocity) {
  const LanePose lane_motion(motion);
  Column times = {};
  const BlockSkew more = {
      LaneTwist(visible_.twist_by_velocity() *
                ((velocity != nullptr ? *velocity : velocity_) - velocity_)),
      times};
  const BlockSkew* skew = velocity != nullptr ? &more : nullptr;
  Accumulator sums;
  for (int block = 0; block < blocks(); ++block) {
    const int begin = block * kBlockSize;
    std::copy_n(visible_.times() + begin, kBlockSize, times.values);
    Locate(view_, points().planes, begin, BlockSize(block), lane_motion,
           &located_, skew);
    for (const CueTerm& term : terms_) {
      if (skew != nullptr) times = TimesOf(term, block);
      const LocatedBlock& own = Evaluate(term, lane_motion, skew, rows_.data());
      WhitenRows(term.weights().root, term.size(), own.count, rows_.data());
      sums.Add(rows_.data(), term.size(), own.stretch().value, begin, own.count,
               term.weights(), term.loss(), skew != nullptr ? &times : nullptr);
    }
  }
  return sums;
}

Column Objective::TimesOf(const CueTerm& term, int block) const {
  Column times;
  const float* own = visible_.times() + block * kBlockSize;
  ForEachLanes(kBlockSize, [&](auto lanes, int i) {
    (decltype(lanes)::Load(own + i) + term.delay).Store(times.at(i));
  });
  return times;
}

// Following a twist for a time is a motion too, so a point's derivatives serve
// for both.
TimedEquations Objective::Combine(const Accumulator& sums) const {
  const NormalEquations still = sums.Take();
  TimedEquations all = {still.cost};
  all.gradient.head<6>() = still.gradient;
  all.hessian.topLeftCorner<6, 6>() = still.hessian;
  if (!is_timed_) return all;
  const Matrix6d& twist = visible_.twist_by_velocity();
  const NormalEquations mixed = sums.Take(1);
  all.gradient.tail<6>() = twist.transpose() * mixed.gradient;
  all.hessian.topRightCorner<6, 6>() = mixed.hessian * twist;
  all.hessian.bottomLeftCorner<6, 6>() = twist.transpose() * mixed.hessian;
  all.hessian.bottomRightCorner<6, 6>() =
      twist.transpose() * sums.Take(2).hessian * twist;
  return all;
}

const LocatedBlock& Objective::Evaluate(const CueTerm& term,
                                        const LanePose& motion,
                                        const BlockSkew* skew,
                                        ResidualRow* rows) {
  if (term.delay == 0) {
    KernelOf(term.cue()).Evaluate(term.inputs, motion, located_, rows);
    return located_;
  }
  Locate(view_, delayed_points_, located_.begin, located_.count, motion,
         &delayed_, skew);
  KernelOf(term.cue()).Evaluate(term.inputs, motion, delayed_, rows);
  // Callers know only whether the point was valid without the delay.
  ForEachLanes(delayed_.count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    float* residual = rows->residual.at(i);
    (L::Load(residual) + 0 * L::Load(delayed_.stretch().value.at(i)))
        .Store(residual);
  });
  return delayed_;
}

const LocatedBlock& Objective::LocateBlock(int block, const LanePose& motion) {
  Locate(view_, points().planes, block * kBlockSize, BlockSize(block), motion,
         &located_);
  return located_;
}

const ResidualRow* Objective::EvaluateTerm(const CueTerm& term,
                                           const LanePose& motion) {
  Evaluate(term, motion, nullptr, rows_.data());
  WhitenRows(term.weights().root, term.size(), located_.count, rows_.data());
  return rows_.data();
}

int Objective::inliers() const {
  int most = 0;
  for (const CueTerm& term : terms_) {
    most = std::max(most, term.summary().inliers);
  }
  return most;
}

}  // namespace mpr::internal
