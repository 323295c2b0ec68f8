// A user's program with its own cue, which `check` builds against each package.
// usage: my_app FOLDER, where FOLDER is data/street.

#include <print>
#include <string>

#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/mpr_ceres.h"

namespace {

struct LogRangeCue {
  static constexpr char kName[] = "log_range";
  static constexpr int kSize = 1;

  template <typename T>
  void operator()(const mpr::CuePoint<T>& point, T* mapped) const {
    mapped[0] = log(Norm(point.position));
  }
};

bool Registers(const std::string& folder, mpr::Engine engine) {
  mpr::RegistrationOptions options;
  options.cues = {mpr::MakeCue<LogRangeCue>(), mpr::BuiltInCue("normal")};
  options.engine = engine;
  const mpr::RegistrationResult result =
      mpr::Pair(mpr::ReadCloud(folder + "/target.ply"),
                mpr::ReadCloud(folder + "/source.ply"))
          .Register(options);
  const mpr::Pose truth = mpr::ReadPose(folder + "/T_target_source.txt");
  const double error =
      (truth.inverse() * result.T_target_source).translation().norm();
  std::println("{}: {}, {:.3f} m from the truth", ToString(engine),
               ToString(result.status), error);
  return result.status == mpr::Status::kConverged && error < 0.05;
}

bool CatchesTheLibrarysError() {
  try {
    mpr::ReadCloud("");
  } catch (const mpr::InputError&) {
    return true;
  }
  return false;
}

}  // namespace

int main(int argc, char** argv) {
  const bool works = argc == 2 && CatchesTheLibrarysError() &&
                     Registers(argv[1], mpr::Engine::kPerPoint) &&
                     Registers(argv[1], mpr::Engine::kPacked);
  return works ? 0 : 1;
}
