#include "mpr_ceres/model/internal/scan_panorama.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/image/internal/smooth.h"
#include "mpr_ceres/model/internal/depth_buffer.h"
#include "mpr_ceres/model/internal/scan_points.h"
#include "mpr_ceres/sensor/internal/resample.h"
#include "mpr_ceres/sensor/internal/splat.h"
#include "mpr_ceres/sensor/internal/view.h"
#include "mpr_ceres/simd/lane_math.h"

namespace mpr::internal {
namespace {

constexpr int kSkySamples = 1000;

// Degrees between the points of the scans from `first` on, around a typical
// one.
float Spacing(const std::vector<ModelPart>& scans, size_t first,
              const Pose& T_model_view) {
  constexpr int kCell = 6;
  std::vector<int> counts((360 / kCell + 1) * (180 / kCell + 1));
  double total = 0;
  for (size_t s = first; s < scans.size(); ++s)
    total += scans[s].levels[0].size;
  const double step = std::max(total / kSkySamples, 1.0);
  std::vector<Eigen::Vector3f> sample;
  for (size_t s = first; s < scans.size(); ++s) {
    const PointSet& set = scans[s].levels[0];
    const Eigen::Isometry3f T_view_scan =
        (T_model_view.inverse() * scans[s].T_model_part).cast<float>();
    for (size_t n = 0, i = 0; i < static_cast<size_t>(set.size);
         i = ScatteredIndex(++n, step))
      sample.push_back(T_view_scan * VectorsOf(set.planes, kPosition)[i]);
  }
  const int samples = static_cast<int>(sample.size());
  Planes points(3, samples);
  for (int i = 0; i < samples; ++i) VectorsOf(points, 0).Set(i, sample[i]);
  std::vector<int32_t> cells(samples + kMaxLanes);
  ForEachLanes(samples, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const Vec3<L> p = VectorsOf(points, 0).Load<L>(i);
    const auto cell = [&](const L& angle, float lowest) {
      return Max(
          (angle * static_cast<float>(Degrees(1)) - lowest) * (1.0F / kCell),
          L(0));
    };
    StoreOffsets(cell(atan2(p.z, sqrt(p.x * p.x + p.y * p.y)), -90),
                 360 / kCell + 1, cell(atan2(p.y, p.x), -180), &cells[i]);
  });
  double neighbours = 1;
  for (int i = 0; i < samples; ++i) neighbours += 2 * counts[cells[i]]++;
  return kCell / std::sqrt(step * neighbours / samples);
}

// How the points of some scans lie in the sky, in degrees.
struct Sky {
  Sky(const std::vector<ModelPart>& scans, const Pose& T_model_view);

  float spacing;
  // Of the last scan, since the next will be much like it.
  float lowest = 90;
  float highest = -90;
  float area;  // That holds most of its points.
};

Sky::Sky(const std::vector<ModelPart>& scans, const Pose& T_model_view)
    : spacing(Spacing(scans, 0, T_model_view)),
      area(scans.back().levels[0].size *
           std::pow(Spacing(scans, scans.size() - 1, T_model_view), 2)) {
  const PointSet& last = scans.back().levels[0];
  for (int i = 0; i < last.size; i += SampleStep(last.size, kSkySamples)) {
    const float sine = VectorsOf(last.planes, kPosition)[i].normalized().z();
    lowest = std::min(lowest, sine);
    highest = std::max(highest, sine);
  }
  lowest = Degrees(std::asin(std::max(lowest, -1.0F)));
  highest = Degrees(std::asin(std::min(highest, 1.0F)));
}

// Across a panorama a plane's inverse range bends as a cosine does, so every
// mean of neighbours puts it a little too far: within a pixel, in smoothing and
// in a lookup. Walls that are too far on both sides look like a sweep's skew.
void Unbend(const LevelGeometry& geometry, Grid* grid) {
  // Of those three, for each squared radian of a pixel.
  constexpr float kLoss = 1.0F / 24 + 0.3F + 1.0F / 12;
  const float gain = 1 + kLoss * (geometry.angle_u * geometry.angle_u +
                                  geometry.angle_v * geometry.angle_v);
  float* inverses = grid->row(kInverseDistance, 0);
  ForEachLanes(grid->height() * grid->stride(), [=](auto lanes, int i) {
    (gain * decltype(lanes)::Load(inverses + i)).Store(inverses + i);
  });
}

// How far the newest scan saw around each direction. What older ones hold
// beyond that is hidden now, but would show between its beams.
class Horizon {
 public:
  explicit Horizon(const SensorData& sensor)
      : geometry_(sensor.levels.back()),
        farthest_(geometry_.width * geometry_.height) {
    buffer_.Reset(*sensor.projector, geometry_);
  }

  void Add(ConstVectors points, int count) {
    buffer_.Project(points, count, &hits_);
    for (int i = 0; i < count; ++i) {
      const float distance = *hits_.distances.at(i);
      float& farthest = farthest_[hits_.pixels[i]];
      if (distance < INFINITY) farthest = std::max(farthest, distance);
    }
  }

  // Neighbours vouch for ground that the beams graze. Where nothing returned,
  // nothing is hidden.
  void Finish() {
    const int width = geometry_.width;
    const int height = geometry_.height;
    const std::vector<float> own = farthest_;
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        float most = own[y * width + x];
        if (most == 0) most = INFINITY;
        for (const int row : {std::max(y - 1, 0), std::min(y + 1, height - 1)})
          most = std::max(most, own[row * width + x]);
        constexpr float kSameSurface = 1.2F;
        farthest_[y * width + x] = kSameSurface * most;
      }
    }
  }

  void Hide(MutableVectors points, int count) {
    buffer_.Project(points, count, &hits_);
    for (int i = 0; i < count; ++i) {
      const bool is_hidden =
          *hits_.distances.at(i) > farthest_[hits_.pixels[i]];
      points.z[i] = is_hidden ? kNaN : points.z[i];
    }
  }

 private:
  const LevelGeometry& geometry_;
  DepthBuffer buffer_;
  DepthBuffer::Hits hits_;
  std::vector<float> farthest_;
};

}  // namespace

void ScanPanorama::ChooseSensor(const std::vector<ModelPart>& scans,
                                const Pose& T_model_view,
                                const NoiseModel& noise) {
  const Sky sky(scans, T_model_view);
  // About two points to a pixel. A finer image costs time and gains nothing,
  // unless the sensor's view is so narrow that it would fill few pixels.
  constexpr double kEnoughPixels = 8000;
  const double finest =
      std::clamp(std::sqrt(sky.area / kEnoughPixels), 0.15, 0.45);
  const double pixel = std::clamp(M_SQRT2 * sky.spacing, finest, 4.0);
  constexpr double kMargin = 3;
  constexpr double kSteepest = 80;
  const double low = std::clamp<double>(sky.lowest, -kSteepest, kSteepest - 2);
  const double high = std::clamp<double>(sky.highest, low + 2, kSteepest);
  if (image_ && std::abs(std::log(pixel * sensor_.width / 360)) < 0.25 &&
      low >= sensor_.min_elevation_deg && high <= sensor_.max_elevation_deg) {
    return;
  }
  sensor_.projection = ProjectionType::kSpherical;
  sensor_.width = 16 * std::lround(360 / pixel / 16);
  sensor_.min_elevation_deg =
      std::min(low - kMargin, image_ ? sensor_.min_elevation_deg : 90);
  sensor_.max_elevation_deg =
      std::max(high + kMargin, image_ ? sensor_.max_elevation_deg : -90);
  sensor_.height =
      2 + (sensor_.max_elevation_deg - sensor_.min_elevation_deg) / pixel;
  sensor_.noise_constant = noise.constant;
  sensor_.noise_quadratic = noise.quadratic;
  VLOG(1) << "the panorama is " << sensor_.width << "x" << sensor_.height;
  const Sensor sensor(sensor_, sensor_.width * sensor_.height);
  if (!image_) image_.emplace(sensor);
  image_->sensor = sensor;
}

void ScanPanorama::Render(const std::vector<ModelPart>& scans,
                          const Pose& T_model_view,
                          const ChannelLayout& channels,
                          const NoiseModel& noise) {
  ChooseSensor(scans, T_model_view, noise);
  const SensorData& sensor = DataOf(image_->sensor);
  image_->layout = channels;
  image_->levels.resize(sensor.levels.size());
  Grid& grid = image_->levels[0];
  grid.Reset(sensor_.width, sensor_.height, kGridValues + channels.size(),
             true);
  Splat splat(sensor, Splat::kFirst, &scratch_.sums, &grid);
  Horizon horizon(sensor);
  VectorColumns points = {};
  std::vector<Column> values(channels.size());
  // The newest knows best what is in view. If the nearest surface won, things
  // that move would leave trails, and foliage would seem nearer than it is.
  for (size_t n = scans.size(); n-- > 0;) {
    const ModelPart& scan = scans[n];
    const bool is_newest = n + 1 == scans.size();
    const PointSet& set = scan.levels[0];
    const LanePose T_view_scan(T_model_view.inverse() * scan.T_model_part);
    for (int begin = 0; begin < set.size; begin += kBlockSize) {
      const int count = std::min(kBlockSize, set.size - begin);
      const ConstVectors positions = VectorsOf(set.planes, kPosition) + begin;
      ForEachLanes(count, [&](auto lanes, int i) {
        points.arrays().Store(i,
                              T_view_scan * positions.Load<decltype(lanes)>(i));
      });
      for (const NamedChannel& channel : channels.channels()) {
        const NamedChannel* own = scan.layout.Find(channel.name);
        for (int c = 0; c < channel.size; ++c) {
          float* to = values[channel.first + c].values;
          if (own == nullptr || own->size != channel.size) {
            std::fill_n(to, count, kNaN);
          } else {
            std::copy_n(set.planes[kPointValues + own->first + c] + begin,
                        count, to);
          }
        }
      }
      if (is_newest) {
        horizon.Add(points.arrays(), count);
      } else {
        horizon.Hide(points.arrays(), count);
      }
      splat.Add(points.arrays(), values.data(), count);
    }
    if (is_newest) horizon.Finish();
  }
  splat.Finish();
  Resample(sensor, Gaps::kAnywhere, &grid);
  Smooth(noise, &grid);
  Unbend(sensor.levels[0], &grid);
  BuildPyramid(&scratch_, &*image_);
  pixel_distance_ = image_->typical_distance;
  // Tolerances must suit the points that will come, and in a narrow passage
  // most pixels are far nearer than those.
  image_->typical_distance = TypicalRange(scans.back().levels[0]);
}

}  // namespace mpr::internal
