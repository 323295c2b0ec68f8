#include "mpr_ceres/grid/occupancy_grid.h"

#include <filesystem>
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr {

std::string GridImagePath(const std::string& path) {
  return std::filesystem::path(path).replace_extension(".pgm");
}

void WriteGrid(const std::string& path, const OccupancyGrid& grid) {
  using internal::Concat;
  using internal::FormatNumber;
  if (!internal::IsOneOf(internal::Extension(path), {".yaml", ".yml"}))
    internal::Fail(path, ": a grid's name must end in .yaml");
  if (grid.image.empty() || grid.image.type() != CV_8U)
    internal::Fail(path, ": the grid has no image of bytes");
  std::string name;
  for (const char c :
       std::filesystem::path(GridImagePath(path)).filename().string())
    name.append(c == '\'' ? 2 : 1, c);
  // The usual free_thresh of 0.25 would make what is unknown free.
  std::string text =
      Concat("image: '", name,
             "'\nmode: trinary\nresolution: ", FormatNumber(grid.cell_size),
             "\norigin: [", FormatNumber(grid.origin_x), ", ",
             FormatNumber(grid.origin_y),
             ", 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n");
  if (!grid.T_grid_world.matrix().isIdentity(0)) {
    const Eigen::Quaterniond turn(grid.T_grid_world.linear());
    text += Concat(
        "# From the poses' frame to the grid's, as x, y, z and w.\nrotation: [",
        turn.x(), ", ", turn.y(), ", ", turn.z(), ", ", turn.w(), "]\n");
  }
  // Neither replaces its older file until both are whole.
  internal::OutputFile image(GridImagePath(path),
                             internal::OutputFile::Mode::kAtomic);
  internal::OutputFile description(path, internal::OutputFile::Mode::kAtomic);
  const cv::Mat pixels =
      grid.image.isContinuous() ? grid.image : grid.image.clone();
  image.Write(Concat("P5\n", pixels.cols, " ", pixels.rows, "\n255\n"));
  image.Write({pixels.ptr<char>(), pixels.total()});
  description.Write(text);
  image.Commit();
  description.Commit();
}

}  // namespace mpr
