#ifndef MPR_CERES_MAPPING_INTERNAL_SURFEL_GRID_H_
#define MPR_CERES_MAPPING_INTERNAL_SURFEL_GRID_H_

#include <Eigen/Core>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <unordered_map>
#include <vector>

#include "mpr_ceres/mapping/internal/sight.h"
#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/simd/lanes.h"

namespace mpr::internal {

// One measured point, in the world.
struct Reading {
  Eigen::Vector3d position;
  // Towards the sensor. Zero if it is not known.
  Eigen::Vector3f normal = Eigen::Vector3f::Zero();
  // Red, green, blue and intensity. NaN where it is not known.
  Eigen::Array4f shade = Eigen::Array4f::Constant(kNaN);
  float weight = 1;
  // How far along the normal, in metres, the same surface may have been seen.
  float reach = 0;
};

// Small patches of surface, at most one to a voxel. A reading joins a patch
// that lies just before or behind it and faces the same way, so that noise
// moves a surface instead of thickening it.
class SurfelGrid {
 public:
  // Throws InputError unless the size is positive.
  explicit SurfelGrid(double voxel_size);

  // Readings up to the next call count as one witness of each patch.
  void BeginFrame() { ++frame_; }
  void Fuse(const Reading& reading);
  // For the patches that none of the frame's readings joined. Those between its
  // pixels follow the surface that it shows. Those that it saw through lose a
  // witness, and are dropped with the last.
  void Revise(const Sight& sight);

  size_t size() const { return size_; }
  PointCloud ToCloud() const;

 private:
  static constexpr int kShift = 3;
  static constexpr int kSide = 1 << kShift;  // Voxels along a block.
  using Key = std::array<int64_t, 3>;

  struct KeyHash {
    size_t operator()(const Key& key) const noexcept {
      return key[0] * 73'856'093U + key[1] * 19'349'663U + key[2] * 83'492'791U;
    }
  };

  // Weighted means of its readings.
  struct Surfel {
    void Blend(const Surfel& other);
    bool Faces(const Eigen::Vector3f& direction) const;

    Eigen::Array<float, 4, 1, Eigen::DontAlign> shade;
    Eigen::Vector3f position;  // In voxels, from its block's corner.
    Eigen::Vector3f normal;
    float weight;           // 0 once it is dropped.
    uint16_t frame = 0;     // The last that saw it.
    uint8_t frames = 0;     // How many did.
    uint8_t witnesses = 0;  // The same, capped, less those that saw through.
  };

  struct Block {
    Key key;
    // One more than the index of each voxel's surfel, or 0.
    std::array<uint16_t, size_t{kSide} * kSide * kSide> slots = {};
    std::vector<Surfel> surfels = {};
  };

  struct CachedBlock {
    Key key = {INT64_MIN, 0, 0};
    Block* block = nullptr;
  };

  class Column;

  Block* Find(const Key& key);
  Block& Create(const Key& key);
  Eigen::Vector3d Corner(const Block& block) const;
  // Returns whether this frame is new to the surfel.
  bool Witness(Surfel* surfel) const;
  // Its own, or its nearest neighbour's if it has none.
  static Eigen::Array4f ShadeOf(const Surfel& surfel, const Block& block);
  void Drop(Surfel* surfel);

  double voxel_size_;
  double per_metre_;
  std::deque<Block> blocks_;  // In the order of their first readings.
  std::unordered_map<Key, Block*, KeyHash> index_;
  // Successive readings mostly ask for the same few blocks.
  std::vector<CachedBlock> cache_;
  size_t size_ = 0;
  uint16_t frame_ = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MAPPING_INTERNAL_SURFEL_GRID_H_
