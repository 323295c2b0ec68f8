// OpenCV's RgbdICPOdometry at its defaults, frame to frame, for peers.py.

#include <opencv2/imgproc.hpp>
#include <opencv2/rgbd/depth.hpp>

#include "tools/benchmark/program.h"
#include "tools/benchmark/tracking.h"

namespace mpr::benchmark {
namespace {

using cv::rgbd::OdometryFrame;

cv::Ptr<OdometryFrame> ToOpenCv(const DepthImage& image, double depth_scale) {
  cv::Mat grey;
  cv::Mat metres;
  cv::cvtColor(image.color, grey, cv::COLOR_BGR2GRAY);
  image.depth.convertTo(metres, CV_32F, 1 / depth_scale);
  metres.setTo(NAN, image.depth == 0);
  return OdometryFrame::create(grey, metres);
}

void TrackWithOpenCv(char** arguments) {
  const Sequence sequence(arguments[0]);
  const SensorDescription& camera = sequence.sensor();
  const cv::rgbd::RgbdICPOdometry odometry(cv::Mat(
      cv::Matx33f(camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1)));
  // A frame keeps its pyramids, so that each is built only once.
  cv::Ptr<OdometryFrame> last;
  Pose pose = Pose::Identity();
  ReportTracking(sequence, [&](const Measurement& frame, auto /*time*/) {
    const double milliseconds = Milliseconds([&] {
      cv::Ptr<OdometryFrame> current =
          ToOpenCv(ImageForPeers(frame), camera.depth_scale);
      cv::Mat T_last_current;
      if (last && odometry.compute(current, last, T_last_current)) {
        using RowMajor = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;
        pose.matrix() *= RowMajor(T_last_current.ptr<double>());
      }
      last = current;
    });
    return Step{pose, milliseconds};
  });
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "track_opencv RECORDING", 1,
                              mpr::benchmark::TrackWithOpenCv);
}
