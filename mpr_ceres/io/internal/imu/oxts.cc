#include "mpr_ceres/io/internal/imu/oxts.h"

#include "mpr_ceres/io/internal/poses/kitti_calibration.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {

Oxts ReadOxts(const std::string& path, size_t values) {
  const Path folder =
      Path(path).has_filename() ? Path(path) : Path(path).parent_path();
  const Path list = FindEntry(folder, {"timestamps.txt"});
  if (list.empty() || !IsFolder(folder / "data")) {
    Fail(folder.string(),
         ": a folder must be KITTI's oxts, with data/ and timestamps.txt");
  }
  const std::vector<ListedFile> times = ParseFile(list, ParseTimes);
  Oxts oxts;
  for (const std::string& file : ListFolder(folder / "data").files) {
    const std::optional<int64_t> number = ParseInteger(Stem(file));
    if (!number || Extension(file) != ".txt") continue;
    if (static_cast<size_t>(*number) >= times.size())
      Fail(list.string(), ": it has no time for ", file);
    oxts.times.push_back(times[*number].time);
    oxts.rows.push_back(ParseFile(file, [&](std::string_view bytes) {
      TableReader table(bytes);
      std::vector<double> row =
          table.Next() ? table.Numbers() : std::vector<double>();
      if (row.size() < values)
        Fail("an OXTS record has 30 numbers, not ", row.size());
      return row;
    }));
  }
  if (oxts.rows.size() < 2)
    Fail(folder.string(), ": it has fewer than two readings");
  // It belongs to the day, whose folder holds the drives.
  for (const Path& place : {Parent(folder), Parent(Parent(folder))}) {
    oxts.calibration = FindEntry(place, {"calib_imu_to_velo.txt"});
    if (oxts.calibration.empty()) continue;
    std::optional<std::string> ignored;
    oxts.T_lidar_unit = LoadKittiCalibration(oxts.calibration, &ignored);
    break;
  }
  return oxts;
}

}  // namespace mpr::internal
