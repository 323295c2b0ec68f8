// One timed run over a recording. peers.py starts it once for each method.

#include <gflags/gflags.h>

#include <iostream>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/imu_file.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/sensor/internal/sweep_clock.h"
#include "mpr_ceres/sensor/internal/view.h"
#include "tools/benchmark/program.h"
#include "tools/benchmark/tracking.h"

DEFINE_string(method, "odometry",
              "odometry; pairs, which registers each frame against the last "
              "from scratch; remote, which serves python_peer.py; or none.");

DEFINE_string(imu, "", "An IMU's readings, which a remote peer gets first.");

namespace mpr::benchmark {
namespace {

void TrackOdometry(const Sequence& sequence) {
  OdometryOptions options;
  options.registration.engine = ChosenEngine(Engine::kPacked);
  Odometry odometry(sequence.sensor(), options);
  ReportTracking(sequence, [&](const Measurement& frame, auto time) {
    Pose pose;
    const double milliseconds = Milliseconds(
        [&] { pose = odometry.Track(frame, time).T_world_sensor; });
    return Step{pose, milliseconds};
  });
}

// The time of a pair includes building both of its frames.
void TrackPairs(const Sequence& sequence) {
  RegistrationOptions options;
  options.engine = ChosenEngine(Engine::kPacked);
  const Sensor sensor(sequence.sensor());
  std::optional<Measurement> last;
  Pose pose = Pose::Identity();
  ReportTracking(sequence, [&](const Measurement& frame, auto /*time*/) {
    const double milliseconds = Milliseconds([&] {
      if (!last) return;
      pose = pose * Register(sensor, *last, frame, options).T_target_source;
    });
    last = frame;
    return Step{pose, milliseconds};
  });
}

void Send(const void* data, size_t bytes) {
  std::cout.write(static_cast<const char*>(data), bytes);
}

void SendImage(const DepthImage& image, const SensorDescription& camera) {
  std::cout << "image " << image.depth.rows << " " << image.depth.cols << " "
            << camera.fx << " " << camera.fy << " " << camera.cx << " "
            << camera.cy << " " << camera.depth_scale << "\n";
  for (const cv::Mat& plane : {image.depth.clone(), image.color.clone()}) {
    Send(plane.data, plane.total() * plane.elemSize());
  }
}

// The peers get the same elevation correction, and are not charged for it.
void SendScan(const PointCloud& scan, const SensorDescription& lidar,
              double middle) {
  std::cout << "scan " << scan.points.size() << " " << scan.times.size() << " "
            << std::to_string(middle) << "\n";
  std::vector<Eigen::Vector3d> points = scan.points;
  for (Eigen::Vector3d& point : points) {
    const Eigen::Vector3d axis = point.cross(Eigen::Vector3d::UnitZ());
    point = Eigen::AngleAxisd(Radians(lidar.elevation_correction_deg),
                              axis.normalized()) *
            point;
  }
  Send(points.data(), points.size() * sizeof(points[0]));
  Send(scan.times.data(), scan.times.size() * sizeof(double));
}

// Writes each frame to standard output as a line of text and raw arrays, and
// waits for a line with the milliseconds and the top three rows of the pose.
void TrackRemotely(const Sequence& sequence) {
  if (!FLAGS_imu.empty()) {
    const std::vector<ImuReading> readings = ReadImu(FLAGS_imu).readings;
    std::cout << "imu " << readings.size() << "\n";
    Send(readings.data(), readings.size() * sizeof(readings[0]));
  }
  internal::SweepClock clock(internal::TraitsOf(sequence.sensor()), true);
  ReportTracking(sequence, [&](const Measurement& frame, auto time) {
    if (const auto* scan = std::get_if<PointCloud>(&frame)) {
      SendScan(*scan, sequence.sensor(), clock.Next(scan, time).value_or(0));
    } else {
      SendImage(ImageForPeers(frame), sequence.sensor());
    }
    std::cout.flush();
    Step step = {Pose::Identity(), 0};
    std::cin >> step.milliseconds;
    for (int i = 0; i < 12; ++i) std::cin >> step.T_world_sensor(i / 4, i % 4);
    if (!std::cin) internal::Fail("the peer gave no pose");
    return step;
  });
}

void Track(char** arguments) {
  const Sequence sequence(arguments[0]);
  if (FLAGS_method == "odometry") return TrackOdometry(sequence);
  if (FLAGS_method == "pairs") return TrackPairs(sequence);
  if (FLAGS_method == "remote") return TrackRemotely(sequence);
  if (FLAGS_method != "none") internal::Fail("unknown method ", FLAGS_method);
  ReportTracking(sequence, [](const Measurement& /*frame*/, auto /*time*/) {
    return Step{Pose::Identity(), 0};
  });
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "track RECORDING", 1,
                              mpr::benchmark::Track);
}
