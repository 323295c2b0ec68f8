// Registers two depth images without colour, choosing the cues and the engine.

#include "examples/report.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/registration/register.h"

int main() {
  const mpr::Sensor camera(mpr::ReadSensorFile("data/room/camera.json"));
  // A frame holds its pyramid and normals, and can be registered many times.
  const mpr::Frame target(camera,
                          mpr::ReadDepthImage("data/room/target_depth.png"));
  const mpr::Frame source(camera,
                          mpr::ReadDepthImage("data/room/source_depth.png"));

  mpr::RegistrationOptions options;
  options.cues = mpr::BuiltInCues({"depth", "normal"});
  options.engine = mpr::Engine::kPacked;
  const mpr::RegistrationResult result = mpr::Register(target, source, options);
  return Report(result, "data/room/T_target_source.txt", 0.01, 0.2) ? 0 : 1;
}
