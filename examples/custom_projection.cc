// A projection of one's own: a fisheye that sees 200 degrees. The library
// derives its Jacobian and its inverse, and runs it on both engines.

#include "examples/report.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/sensor/make_sensor.h"

namespace {

// An equisolid lens: a ray at the angle a from the axis lands 2 f sin(a / 2)
// from the centre. The camera measures range.
struct Fisheye {
  template <typename T>
  mpr::Projected<T> operator()(const mpr::Vec3<T>& p) const {
    const T range = Norm(p);
    const T scale = focal_length * sqrt(2.0 / (range * (range + p.z)));
    return {scale * p.x + centre, scale * p.y + centre, range};
  }

  double focal_length;
  double centre;
};

}  // namespace

int main() {
  mpr::SensorTraits traits;
  traits.width = traits.height = 200;
  traits.noise_constant = 0.005;
  traits.noise_quadratic = 0;
  // The edge of the image, 100 pixels out, is 100 degrees from the axis.
  const Fisheye lens = {100 / (2 * std::sin(mpr::Radians(100) / 2)), 99.5};
  const mpr::Sensor camera = mpr::MakeSensor(lens, traits);

  mpr::RegistrationOptions options;
  options.cues = mpr::BuiltInCues({"intensity", "range", "normal"});
  const mpr::RegistrationResult result =
      mpr::Register(camera,
                    mpr::ReadDepthImage("data/fisheye/target_depth.png",
                                        "data/fisheye/target_color.png"),
                    mpr::ReadDepthImage("data/fisheye/source_depth.png",
                                        "data/fisheye/source_color.png"),
                    options);
  return Report(result, "data/fisheye/T_target_source.txt", 0.003, 0.1) ? 0 : 1;
}
