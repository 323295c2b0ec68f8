#include "mpr_ceres/sensor/internal/cloud_channels.h"

#include "mpr_ceres/base/statistics.h"

namespace mpr::internal {

CloudChannels::CloudChannels(const PointCloud& cloud, const FrameHints& hints) {
  if (cloud.points.empty()) return;
  const auto add = [&](const std::string& name, const float* first, int size) {
    if (!hints.Wants(name) || layout_.Find(name) != nullptr) return;
    layout_.Add(name, size);
    for (int c = 0; c < size; ++c) {
      sources_.push_back({first + c, static_cast<size_t>(size), false});
    }
  };
  if (!cloud.intensities.empty()) {
    add(kIntensityChannel, cloud.intensities.data(), 1);
  } else if (!cloud.colors.empty() && hints.Wants(kIntensityChannel)) {
    layout_.Add(kIntensityChannel, 1);
    sources_.push_back({cloud.colors[0].data(), 3, true});
  }
  if (!cloud.colors.empty()) add(kColorChannel, cloud.colors[0].data(), 3);
  for (const auto& [name, values] : cloud.channels) {
    add(name, values.data(), values.size() / cloud.points.size());
  }
}

// A carrier is small beside the space that it moves in, and no larger than a
// car. Scene points that this drops are near enough to hide little.
double CarrierRange(const PointCloud& scan, const View& view) {
  constexpr double kLargestCarrier = 3;
  std::vector<double> ranges;
  const size_t step = SampleStep(scan.points.size(), 500);
  for (size_t i = 0; i < scan.points.size(); i += step) {
    const Eigen::Vector3d& point = scan.points[i];
    if (IsReturn(point)) ranges.push_back(view.Of(point).norm());
  }
  return std::min(kLargestCarrier, 0.25 * Quantile(ranges, 0.75));
}

}  // namespace mpr::internal
