#include "mpr_ceres/registration/pair.h"

#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/registration/internal/panoramas.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/registration/register_map.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr {
namespace {

// Judges a cloud from where, and in the unit that, the sensor is stated to be.
std::optional<std::string> WhyNotAScanOf(
    const std::optional<SensorDescription>& sensor, const PointCloud& cloud) {
  if (!sensor || (sensor->mount.empty() && !sensor->cloud_scale)) {
    return WhyNotAScan(cloud);
  }
  const internal::View view = {internal::PoseOfMount(sensor->mount),
                               sensor->cloud_scale.value_or(1)};
  PointCloud seen;
  for (const Eigen::Vector3d& point : cloud.points) {
    if (internal::IsReturn(point)) seen.points.push_back(view.Of(point));
  }
  return WhyNotAScan(seen);
}

struct Side {
  Side(Measurement measurement, std::string name, CloudKind stated,
       const std::optional<SensorDescription>& sensor)
      : data(std::move(measurement)), name(std::move(name)), stated(stated) {
    const auto* cloud = std::get_if<PointCloud>(&data);
    if (cloud == nullptr && stated == CloudKind::kMap) {
      internal::Fail(this->name, ": a depth image cannot be a map");
    }
    if (cloud == nullptr) return;
    if (cloud->points.empty()) {
      internal::Fail(this->name, ": the frame is empty: it has no points");
    }
    if (stated == CloudKind::kUnstated)
      objection = WhyNotAScanOf(sensor, *cloud);
    if (stated == CloudKind::kMap) objection = "it is stated to be one";
  }

  // Runs `make`, and names this side in any error.
  template <typename Make>
  auto Named(const Make& make) const {
    try {
      return make();
    } catch (const InputError& error) {
      internal::Fail(name, ": ", error.what());
    }
  }

  SensorDescription SensorOr(
      const std::optional<SensorDescription>& given) const {
    const auto* cloud = std::get_if<PointCloud>(&data);
    return cloud != nullptr && !given && stated == CloudKind::kScan
               ? internal::InferSensorAnyway(*cloud)
               : SensorFor(data, given);
  }

  std::string MapNote() const {
    return name + " is used as a map, because " + objection.value_or("");
  }

  MapModel ToModel() const {
    return Named([&] { return MapModel(std::get<PointCloud>(data)); });
  }

  Measurement data;
  std::string name;
  CloudKind stated;
  std::optional<std::string> objection;  // To its being a scan.
};

}  // namespace

CloudKind ParseCloudKind(const std::string& name) {
  if (name == "scan") return CloudKind::kScan;
  if (name == "map") return CloudKind::kMap;
  if (!name.empty())
    internal::Fail("a cloud is a scan or a map, not '", name, "'");
  return CloudKind::kUnstated;
}

Pair::Pair(Measurement target, Measurement source,
           const std::optional<SensorDescription>& sensor,
           const std::string& target_name, const std::string& source_name,
           CloudKind target_is, CloudKind source_is) {
  Side first(std::move(target), target_name, target_is, sensor);
  Side second(std::move(source), source_name, source_is, sensor);
  const bool is_described = sensor && sensor->has_projection();
  if (first.objection && second.objection && is_described) {
    // A stated sensor vouches for scans that merely look odd.
    if (target_is != CloudKind::kMap) first.objection.reset();
    if (source_is != CloudKind::kMap) second.objection.reset();
  }
  if (first.objection && second.objection) {
    notes_ = {first.MapNote(), second.MapNote()};
    maps_.emplace(first.ToModel(), second.ToModel());
    image_ = second.Named(
        [&] { return internal::Panoramas(TreeOf(maps_->second)).Overview(); });
    model_ = std::get<PointCloud>(std::move(first.data));
    return;
  }
  swapped_ = second.objection.has_value();
  Side& model = swapped_ ? second : first;
  const Side& image = swapped_ ? first : second;

  const auto describe = [&](const Side& side, const char* role) {
    SensorDescription description = side.SensorOr(sensor);
    notes_.push_back(role + Describe(description));
    return description;
  };
  image_ = image.Named(
      [&] { return Frame(Sensor(describe(image, "sensor ")), image.data); });
  if (model.objection) {
    notes_.push_back(model.MapNote());
    model_ = std::get<PointCloud>(std::move(model.data));
    return;
  }
  model_ = model.Named([&] {
    if (!is_described) {
      return Frame(describe(model, "the target's sensor "), model.data);
    }
    // Each scan may have an origin of its own.
    return Frame(
        sensor->is_camera() ? image_->sensor() : Sensor(model.SensorOr(sensor)),
        model.data);
  });
}

Pair::Pair(Model target, Frame source)
    : model_(std::move(target)), image_(std::move(source)) {}

RegistrationResult Pair::Register(const RegistrationOptions& options,
                                  const Pose& initial_guess) const {
  const Pose guess = PoseFromMatrix(initial_guess.matrix());
  if (maps_) return mpr::Register(maps_->first, maps_->second, options, guess);
  const RegistrationResult result = std::visit(
      [&](const auto& model) {
        return mpr::Register(model, *image_, options,
                             swapped_ ? guess.inverse() : guess);
      },
      *model_);
  return swapped_ ? Inverse(result) : result;
}

}  // namespace mpr
