#include "mpr_ceres/model/internal/frame_points.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/model/internal/importance.h"

namespace mpr::internal {
namespace {

// Pixels are visited in vertical strips, so that runs of points are patches.
constexpr int kStripWidth = 32;
constexpr int kSamples = 600;

// The squared gradient of a channel.
template <typename L>
L Texture(const float* pixel, int stride) {
  const L du = L::Load(pixel + 1) - L::Load(pixel - 1);
  const L dv = L::Load(pixel + stride) - L::Load(pixel - stride);
  const L squared = du * du + dv * dv;
  return Keep(IsFinite(squared), squared);
}

// Scores each pixel by what it says of the pose, through shape and texture.
class PixelScorer {
 public:
  PixelScorer(const Grid& grid, const LevelGeometry& geometry,
              const NoiseModel& noise)
      : grid_(grid), geometry_(geometry), leverage_(Surfels(), noise) {
    for (int c = kGridValues; c < grid.channels(); ++c) {
      const double mean = MeanTexture(c) * (grid.channels() - kGridValues);
      texture_scales_.push_back(mean > 0 ? 1 / mean : 0);
    }
  }

  template <typename L>
  L Score(int x, int y) const {
    const Vec3<L> position = geometry_.Rays(y).Load<L>(x) *
                             (1 / L::Load(grid_.row(kInverseDistance, y) + x));
    const ConstVectors normals = VectorsOf(grid_, kGridNormal, y) + x;
    // Foliage and edges have high leverage, but normals that mean little.
    const int stride = grid_.stride();
    const Vec3<L> bend_u = normals.Load<L>(2) - normals.Load<L>(-2);
    const Vec3<L> bend_v = normals.Load<L>(stride) - normals.Load<L>(-stride);
    const L bend = Min(Dot(bend_u, bend_u), 1) + Min(Dot(bend_v, bend_v), 1);
    const L shape = leverage_(position, normals.Load<L>(0));
    L texture = 0;
    for (size_t c = 0; c < texture_scales_.size(); ++c) {
      texture += texture_scales_[c] *
                 Texture<L>(grid_.row(kGridValues + c, y) + x, stride);
    }
    const L score = (kBaseScore +
                     0.5F * (Min(shape, kTopScore) + Min(texture, kTopScore))) /
                    (1 + kBendPenalty * bend);
    // A point without a normal is a last resort.
    return Keep(IsFinite(position.z) && L::Ramp() < grid_.width() - x,
                Select(IsFinite(shape), score, 1e-3F));
  }

 private:
  // Shape and texture each score 1 on average.
  static constexpr float kBaseScore = 0.2F;
  static constexpr float kTopScore = 20;
  static constexpr float kBendPenalty = 8;

  std::vector<Leverage::Surfel> Surfels() const {
    std::vector<Leverage::Surfel> surfels;
    const int pixels = grid_.width() * grid_.height();
    const int step = SampleStep(pixels, kSamples);
    surfels.reserve(pixels / step + 1);
    for (int i = 0; i < pixels; i += step) {
      const int x = i % grid_.width();
      const int y = i / grid_.width();
      const Eigen::Vector3f normal = VectorsOf(grid_, kGridNormal, y)[x];
      if (std::isnan(normal.x())) continue;
      surfels.push_back(
          {geometry_.Rays(y)[x] / grid_.row(kInverseDistance, y)[x], normal});
    }
    return surfels;
  }

  double MeanTexture(int channel) const {
    double total = 0;
    double count = 0;
    Dispatch([&](auto width) {
      using L = typename decltype(width)::Type;
      for (int y = 1; y < grid_.height(); y += 4) {
        L sum = 0;
        for (int x = 0; x < grid_.width(); x += L::kCount) {
          sum += Keep(L::Ramp() < grid_.width() - x,
                      Texture<L>(grid_.row(channel, y) + x, grid_.stride()));
        }
        total += Sum(sum);
        count += grid_.width();
      }
    });
    return total / count;
  }

  const Grid& grid_;
  const LevelGeometry& geometry_;
  Leverage leverage_;
  std::vector<float> texture_scales_;
};

// Multiplies the scores, which are in strips, by their tiles' trust.
void Discount(const TrustMap& trust, const Grid& grid, float* scores) {
  if (trust.tiles.empty()) return;
  constexpr int kRun = 4;
  for (int strip = 0; strip < grid.width(); strip += kStripWidth) {
    for (int y = 0; y < grid.height(); ++y) {
      for (int x = strip; x < strip + kStripWidth; x += kRun) {
        const float factor = trust.tiles[trust.TileAt(
            (x + 0.5F * kRun) / grid.width(), (y + 0.5F) / grid.height())];
        for (int i = 0; i < kRun; ++i) *scores++ *= factor;
      }
    }
  }
}

// The points of the pixels at these places in the strips, which are in order.
PointSet PointsAt(const std::vector<int>& picks, const FrameData& frame,
                  int level) {
  const Grid& grid = frame.levels[level];
  const int count = static_cast<int>(picks.size());
  const int strip_size = kStripWidth * grid.height();
  enum { kInverse, kPhase, kPlanes };
  Planes extra(kPlanes, count);
  std::vector<int> pixels(count);
  const float row_share = 1.0F / grid.height();
  const int values = frame.layout.size();
  PointSet points = {Planes(kPointValues + values, count), count};
  const MutableVectors positions = VectorsOf(points.planes, kPosition);
  std::vector<RayRow> rays(grid.height());
  for (int y = 0; y < grid.height(); ++y)
    rays[y] = frame.geometry(level).Rays(y);
  for (int i = 0, strip = 0; i < count; ++i) {
    while (picks[i] >= (strip + 1) * strip_size) ++strip;
    const int x = strip * kStripWidth + picks[i] % kStripWidth;
    const int y = (picks[i] - strip * strip_size) / kStripWidth;
    pixels[i] = y * grid.stride() + x;
    positions.Set(i, rays[y][x]);
    extra[kPhase][i] = (y + 0.5F) * row_share - 0.5F;
  }
  // One plane at a time, many reads can wait for memory together.
  const auto gather = [&](int channel, float* to) {
    const float* plane = grid.row(channel, 0);
    for (const int pixel : pixels) *to++ = plane[pixel];
  };
  gather(kInverseDistance, extra[kInverse]);
  for (int c = 0; c < 3 + values; ++c) {
    gather(kGridNormal + c, points.planes[kPointNormal + c]);
  }
  const LaneTwist readout(frame.readout_motion);
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const L inverse = L::Load(extra[kInverse] + i);
    const Vec3<L> seen = positions.Load<L>(i) * Keep(inverse > 0, 1 / inverse);
    positions.Store(i, readout.Move(seen, L::Load(extra[kPhase] + i)));
  });
  return points;
}

PointSet SelectAtLevel(const FrameData& frame, int level, int budget,
                       const TrustMap& trust) {
  const Grid& grid = frame.levels[level];
  const int strip_size = kStripWidth * grid.height();
  const int strips = (grid.width() + kStripWidth - 1) / kStripWidth;
  const int count = strips * strip_size;
  Eigen::ArrayXf scores(count);  // A vector would first be zeroed.
  const PixelScorer scorer(grid, frame.geometry(level),
                           DataOf(frame.sensor).noise);
  ForEachPixelLanes(strips * kStripWidth, grid.height(),
                    [&](auto lanes, int x, int y) {
                      scorer.Score<decltype(lanes)>(x, y).Store(
                          &scores[x / kStripWidth * strip_size +
                                  y * kStripWidth + x % kStripWidth]);
                    });
  Discount(trust, grid, scores.data());
  const float certain = CertainScore(scores.data(), count, budget);
  const std::vector<int> picks =
      SampleEvery(certain, scores.data(), count, budget, 0.5);
  PointSet points = PointsAt(picks, frame, level);
  // The lower scores have had their effect on the sample already.
  points.odds.resize(picks.size());
  std::transform(picks.begin(), picks.end(), points.odds.begin(),
                 [&](int pick) { return std::max(scores[pick], certain); });
  return points;
}

// The frame's level whose pixels are nearest in size to `angle`.
int NearestLevel(const FrameData& frame, float angle) {
  const auto misfit = [&](int level) {
    return std::abs(std::log(frame.geometry(level).angle() / angle));
  };
  int best = 0;
  for (int level = 1; level < frame.sensor.levels(); ++level) {
    if (misfit(level) < misfit(best)) best = level;
  }
  return best;
}

}  // namespace

ModelPart SelectPoints(const FrameData& frame, const SensorData& viewer,
                       int max_points, const TrustMap& trust) {
  ModelPart part;
  part.layout = frame.layout;
  for (const LevelGeometry& geometry : viewer.levels) {
    const int budget = LevelBudget(max_points, part.levels.size());
    part.levels.push_back(SelectAtLevel(
        frame, NearestLevel(frame, geometry.angle()), budget, trust));
  }
  return part;
}

}  // namespace mpr::internal
