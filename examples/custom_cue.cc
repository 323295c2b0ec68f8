// Two cues of one's own. Each is a struct that says what to compare; the
// library differentiates it and runs it on both engines.

#include <print>
#include <string>

#include "examples/report.h"
#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/registration/register.h"

namespace {

// The shares of red and green in a colour, which shading does not change.
struct ChromaCue {
  static constexpr char kName[] = "chroma";
  static constexpr char kChannel[] = "color";  // What `point.value` holds.
  static constexpr int kChannelSize = 3;
  static constexpr int kSize = 2;

  template <typename T>
  void operator()(const mpr::CuePoint<T>& point, T* mapped) const {
    const T sum = point.value[0] + point.value[1] + point.value[2] + 0.01;
    mapped[0] = point.value[0] / sum;
    mapped[1] = point.value[1] / sum;
  }
};

// What a stereo camera really measures. This cue changes with the pose.
struct DisparityCue {
  static constexpr char kName[] = "disparity";
  static constexpr int kSize = 1;

  template <typename T>
  void operator()(const mpr::CuePoint<T>& point, T* mapped) const {
    mapped[0] = focal_length * baseline / point.position.z;
  }

  double focal_length = 260;
  double baseline = 0.075;
};

bool Try(const char* title, const std::string& folder,
         const std::vector<mpr::Cue>& cues) {
  std::println("\n{}", title);
  const auto read = [&](const std::string& side) {
    return mpr::ReadDepthImage(folder + side + "_depth.png",
                               folder + side + "_color.png");
  };
  mpr::RegistrationOptions options;
  options.cues = cues;
  return Report(mpr::Register(mpr::ReadSensorFile(folder + "camera.json"),
                              read("target"), read("source"), options),
                folder + "T_target_source.txt", 0.01, 0.2);
}

}  // namespace

int main() {
  std::vector<mpr::Cue> cues =
      mpr::BuiltInCues({"intensity", "depth", "normal"});
  const bool without = Try(
      "A flat floor of one grey level lets the camera slide:", "data/floor/",
      cues);
  cues.push_back(mpr::MakeCue<ChromaCue>());
  const bool with = Try("Its hue holds the camera:", "data/floor/", cues);
  const bool disparity =
      Try("A room, by disparity and normals:", "data/room/",
          {mpr::MakeCue<DisparityCue>(), mpr::BuiltInCue("normal")});
  return !without && with && disparity ? 0 : 1;
}
