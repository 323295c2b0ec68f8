#ifndef MPR_CERES_GRID_OCCUPANCY_GRID_H_
#define MPR_CERES_GRID_OCCUPANCY_GRID_H_

#include <memory>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {
namespace internal {
struct FrameData;
}  // namespace internal

struct GridOptions {
  // In metres: by default 0.05, or 0.1 where most readings are over 6 m away.
  std::optional<double> cell_size;
  // What stands between these heights above the floor beneath it is an
  // obstacle.
  double min_height = 0.15;
  double max_height = 1.5;

  // Throws InputError, naming the option, if one is invalid.
  void Validate() const;
};

// A plan from above, as ROS's map server has it.
struct OccupancyGrid {
  static constexpr uint8_t kOccupied = 0;
  static constexpr uint8_t kUnknown = 205;
  static constexpr uint8_t kFree = 254;

  cv::Mat image;  // Of those values. x is to the right, and y up.
  double cell_size = 0;
  double origin_x = 0;  // Of the lower left corner.
  double origin_y = 0;
  // The identity if the world's z is about up, and otherwise what levels it.
  Pose T_grid_world = Pose::Identity();
  std::vector<std::string> notes;  // For people: what was assumed.
};

// Makes one of posed measurements. It keeps a sample of them, which grows with
// the ground covered, as the floor is known only in the end.
class GridBuilder {
 public:
  explicit GridBuilder(const GridOptions& options = {});
  GridBuilder(GridBuilder&& other) noexcept;
  GridBuilder& operator=(GridBuilder&& other) noexcept;
  ~GridBuilder();

  // The arguments are VoxelMap::Add()'s. Frames that repeat a view are passed
  // over.
  void Add(const Sensor& sensor, const Measurement& measurement,
           const Pose& T_world_sensor,
           const Vector6d& sweep_motion = Vector6d::Zero());

  // `up` is in the world; by default the floor and the walls show it. Throws
  // InputError if nothing was added, or a stated cell size gives too many
  // cells.
  OccupancyGrid Finish(const std::optional<Eigen::Vector3d>& up = {}) const;

 private:
  friend void AddView(const internal::FrameData& frame,
                      const Pose& T_world_view, GridBuilder* builder);

  struct State;
  std::unique_ptr<State> state_;
};

// Writes the YAML file at `path`, and beside it the PGM image that
// GridImagePath() names. Older ones are replaced only by complete ones. Throws
// InputError.
void WriteGrid(const std::string& path, const OccupancyGrid& grid);
std::string GridImagePath(const std::string& path);

}  // namespace mpr

#endif  // MPR_CERES_GRID_OCCUPANCY_GRID_H_
