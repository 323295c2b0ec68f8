#include "mpr_ceres/mapping/internal/surfel_grid.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {
namespace {

constexpr size_t kCachedBlocks = 4096;
// However long something stood, this many frames that see through it drop it.
constexpr int kMostWitnesses = 3;

int64_t FloorToInteger(double value) {
  const auto truncated = static_cast<int64_t>(value);
  return truncated - (value < static_cast<double>(truncated) ? 1 : 0);
}

}  // namespace

// The line of voxels through a reading, along the axis nearest its normal.
class SurfelGrid::Column {
 public:
  Column(SurfelGrid* grid, const Key& voxel, int axis)
      : grid_(*grid),
        key_{voxel[0] >> kShift, voxel[1] >> kShift, voxel[2] >> kShift},
        axis_(axis),
        along_(voxel[axis] & (kSide - 1)),
        slot_((voxel[0] & (kSide - 1)) | (voxel[1] & (kSide - 1)) << kShift |
              (voxel[2] & (kSide - 1)) << 2 * kShift) {}

  // The surfel up to kSide voxels from the reading, if there is one.
  Surfel* At(int step) {
    const int along = along_ + step;
    const int side = Side(step);
    if (!found_[side + 1]) {
      Key key = key_;
      key[axis_] += side;
      blocks_[side + 1] = grid_.Find(key);
      found_[side + 1] = true;
    }
    Block* block = blocks_[side + 1];
    if (block == nullptr) return nullptr;
    const int stride = 1 << kShift * axis_;
    const int slot =
        block->slots[slot_ + ((along & (kSide - 1)) - along_) * stride];
    if (slot == 0) return nullptr;
    Surfel* surfel = &block->surfels[slot - 1];
    return surfel->weight > 0 ? surfel : nullptr;
  }

  // Blends `other`, which is placed as if in the voxel at `from`, into the
  // surfel at `to`.
  void Merge(Surfel other, int from, int to) {
    other.position[axis_] +=
        static_cast<float>(kSide * (Side(from) - Side(to)));
    At(to)->Blend(other);
  }

  // Fills the reading's own voxel.
  Surfel* Place(const Surfel& surfel) {
    Block& block = blocks_[1] != nullptr ? *blocks_[1] : grid_.Create(key_);
    uint16_t& slot = block.slots[slot_];
    if (slot == 0) {
      block.surfels.push_back(surfel);
      slot = block.surfels.size();
    }
    return &(block.surfels[slot - 1] = surfel);
  }

 private:
  // -1, 0 or 1: which block a step leads into.
  int Side(int step) const { return (along_ + step + kSide) / kSide - 1; }

  SurfelGrid& grid_;
  Key key_;
  int axis_;
  int along_;
  int slot_;
  std::array<Block*, 3> blocks_ = {};
  std::array<bool, 3> found_ = {};
};

void SurfelGrid::Surfel::Blend(const Surfel& other) {
  weight += other.weight;
  const float share = other.weight / weight;
  position += share * (other.position - position);
  normal += share * (other.normal - normal);
  for (int c = 0; c < 4; ++c) {
    const float blend = shade[c] + share * (other.shade[c] - shade[c]);
    shade[c] = !std::isnan(blend)     ? blend
               : std::isnan(shade[c]) ? other.shade[c]
                                      : shade[c];
  }
}

// Within 60 degrees.
bool SurfelGrid::Surfel::Faces(const Eigen::Vector3f& direction) const {
  const float along = normal.dot(direction);
  return along > 0 && 4 * along * along > normal.squaredNorm();
}

SurfelGrid::SurfelGrid(double voxel_size)
    : voxel_size_(voxel_size),
      per_metre_(1 / voxel_size),
      cache_(kCachedBlocks) {
  if (!(voxel_size > 0) || !std::isfinite(voxel_size)) {
    Fail("voxel_size must be positive, not ", voxel_size);
  }
}

SurfelGrid::Block* SurfelGrid::Find(const Key& key) {
  CachedBlock& cached = cache_[KeyHash()(key) % kCachedBlocks];
  if (cached.key[0] != key[0] || cached.key[1] != key[1] ||
      cached.key[2] != key[2]) {
    const auto entry = index_.find(key);
    cached = {key, entry == index_.end() ? nullptr : entry->second};
  }
  return cached.block;
}

SurfelGrid::Block& SurfelGrid::Create(const Key& key) {
  Block& block = blocks_.emplace_back();
  block.key = key;
  index_[key] = &block;
  cache_[KeyHash()(key) % kCachedBlocks] = {key, &block};
  return block;
}

Eigen::Vector3d SurfelGrid::Corner(const Block& block) const {
  return Eigen::Matrix<int64_t, 3, 1>(block.key.data()).cast<double>() *
         (kSide * voxel_size_);
}

bool SurfelGrid::Witness(Surfel* surfel) const {
  if (surfel->frame == frame_ && surfel->witnesses > 0) return false;
  surfel->frame = frame_;
  ++surfel->frames;
  surfel->witnesses = std::min(surfel->witnesses + 1, kMostWitnesses);
  return true;
}

void SurfelGrid::Drop(Surfel* surfel) {
  surfel->weight = 0;
  --size_;
}

void SurfelGrid::Fuse(const Reading& reading) {
  const Eigen::Vector3d scaled = reading.position * per_metre_;
  if (!(scaled.array().abs() < 1e18).all() || !(reading.weight > 0)) return;
  Surfel sample = {reading.shade, {}, reading.normal, reading.weight};
  Key voxel;
  for (int i = 0; i < 3; ++i) {
    voxel[i] = FloorToInteger(scaled[i]);
    sample.position[i] = scaled[i] - (voxel[i] & ~int64_t{kSide - 1});
  }
  int axis = 0;
  reading.normal.cwiseAbs().maxCoeff(&axis);
  const int reach = reading.reach > 0
                        ? static_cast<int>(std::min<double>(
                              reading.reach * per_metre_ + 1, kSide))
                        : 0;
  Column column(this, voxel, axis);
  const auto alike = [&](int step) {
    const Surfel* surfel = column.At(step);
    return surfel != nullptr && surfel->Faces(reading.normal);
  };

  // The nearest first: 0, 1, -1, 2...
  int step = 0;
  while (step <= reach && !alike(step)) step = step > 0 ? -step : 1 - step;
  if (step > reach) step = 0;
  Surfel* surfel = column.At(step);
  if (surfel == nullptr) {
    Witness(column.Place(sample));
    ++size_;
    return;
  }
  column.Merge(sample, 0, step);
  // A reading that missed its surface has begun a second layer, which would
  // keep its share of the later ones. Now and then is often enough to look.
  if (!Witness(surfel) || surfel->frames % 2 != 0) return;
  for (int other = -reach; other <= reach; ++other) {
    if (other == step || !alike(other)) continue;
    column.Merge(*column.At(other), other, step);
    Drop(column.At(other));
  }
}

void SurfelGrid::Revise(const Sight& sight) {
  const double half = 0.5 * kSide * voxel_size_;
  const Eigen::Vector3d& origin = sight.origin();
  std::array<Surfel*, kBlockSize> batch;
  std::array<Sight::Evidence, kBlockSize> evidence;
  VectorColumns offsets = {};
  int count = 0;
  const auto flush = [&] {
    sight.Examine(offsets.arrays(), count, &evidence);
    for (int i = 0; i < count; ++i) {
      Surfel& surfel = *batch[i];
      const Sight::Evidence& seen = evidence[i];
      if (seen.seen_through && --surfel.witnesses == 0) Drop(&surfel);
      if (!(seen.weight > 0 && surfel.normal.dot(seen.normal) > 0)) continue;
      surfel.weight += seen.weight;
      const float share = seen.weight / surfel.weight;
      surfel.position += static_cast<float>(share * seen.stretch * per_metre_) *
                         offsets.arrays()[i];
      surfel.normal += share * (seen.normal - surfel.normal);
    }
    count = 0;
  };
  const auto visit = [&](Block& block) {
    const Eigen::Vector3d corner = Corner(block) - origin;
    if (!sight.MayMeet(corner.array() + half, 2 * half)) return;
    const Eigen::Vector3f start = corner.cast<float>();
    for (Surfel& surfel : block.surfels) {
      if (surfel.weight == 0 || surfel.frame == frame_) continue;
      offsets.arrays().Set(
          count, start + static_cast<float>(voxel_size_) * surfel.position);
      batch[count++] = &surfel;
      if (count == kBlockSize) flush();
    }
  };
  for (Block& block : blocks_) visit(block);
  flush();
}

// At the rim of an image, the colour camera may have missed what the depth
// camera saw.
Eigen::Array4f SurfelGrid::ShadeOf(const Surfel& surfel, const Block& block) {
  Eigen::Array4f shade = surfel.shade;
  if (!shade.isNaN().all()) return shade;
  float least = INFINITY;
  for (const Surfel& other : block.surfels) {
    const float squared = (other.position - surfel.position).squaredNorm();
    if (squared >= least || other.shade.isNaN().all()) continue;
    least = squared;
    shade = other.shade;
  }
  return shade;
}

PointCloud SurfelGrid::ToCloud() const {
  PointCloud cloud;
  bool has_normal = false;
  Eigen::Array<bool, 4, 1> has_shade = Eigen::Array<bool, 4, 1>::Zero();
  for (const Block& block : blocks_) {
    for (const Surfel& surfel : block.surfels) {
      has_normal = has_normal || !surfel.normal.isZero(0);
      has_shade = has_shade || !surfel.shade.isNaN();
    }
  }
  cloud.points.reserve(size_);
  for (const Block& block : blocks_) {
    const Eigen::Vector3d corner = Corner(block);
    for (const Surfel& surfel : block.surfels) {
      if (surfel.weight == 0) continue;
      cloud.points.emplace_back(corner +
                                voxel_size_ * surfel.position.cast<double>());
      // Normals cancel in foliage, and in a sheet that was seen from each side.
      const float length = surfel.normal.norm();
      const float scale = length > 0.3F ? 1 / length : 0;
      if (has_normal) cloud.normals.emplace_back(scale * surfel.normal);
      if (!has_shade.any()) continue;
      Eigen::Array4f shade = ShadeOf(surfel, block);
      // What was seen without colour is grey.
      shade = shade.isNaN().select(
          std::isnan(shade[3]) ? 0 : std::clamp(shade[3], 0.0F, 1.0F), shade);
      if (has_shade[0]) cloud.colors.emplace_back(shade.head<3>());
      if (has_shade[3]) cloud.intensities.push_back(shade[3]);
    }
  }
  return cloud;
}

}  // namespace mpr::internal
