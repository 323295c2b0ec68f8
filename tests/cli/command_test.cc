#include "tests/cli/command_test.h"

#include <iterator>
#include <nlohmann/json.hpp>

#include "mpr_ceres/cli/internal/command_line.h"

namespace mpr {

Values Values::Parse(const std::string& json) {
  const nlohmann::json flat = nlohmann::json::parse(json).flatten();
  Values values;
  for (const auto& [path, value] : flat.items()) {
    if (value.is_number()) {
      values.numbers[path] = value;
    } else {
      values.texts[path] =
          value.is_string() ? value.get<std::string>() : value.dump();
    }
  }
  return values;
}

double Outcome::Number(const std::string& key) const {
  return Values::Parse(out).numbers.at("/" + key);
}

std::string Outcome::Text(const std::string& key) const {
  return Values::Parse(out).texts.at("/" + key);
}

Pose Outcome::PoseAt(const std::string& key) const {
  Eigen::Matrix4d matrix;
  for (int i = 0; i < 16; ++i) {
    matrix(i / 4, i % 4) =
        Number(internal::Concat(key, "/", i / 4, "/", i % 4));
  }
  return PoseFromMatrix(matrix);
}

Outcome CommandTest::Mpr(const Words& words) const {
  const std::filesystem::path start = std::filesystem::current_path();
  setenv("BUILD_WORKING_DIRECTORY", Path("").c_str(), 1);
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  Outcome outcome;
  outcome.status = internal::RunCommandLine(words);
  outcome.err = testing::internal::GetCapturedStderr();
  outcome.out = testing::internal::GetCapturedStdout();
  unsetenv("BUILD_WORKING_DIRECTORY");
  std::filesystem::current_path(start);
  return outcome;
}

Outcome CommandTest::Mpr(const char* line) const {
  std::istringstream words(line);
  return Mpr(Words(std::istream_iterator<std::string>(words), {}));
}

void CommandTest::ExpectRefusal(const std::string& line,
                                const std::string& message) const {
  const Outcome outcome = Mpr(line.c_str());
  EXPECT_EQ(outcome.status, 2) << line;
  EXPECT_EQ(outcome.out, "") << line;
  EXPECT_THAT(outcome.err, testing::HasSubstr(message)) << line;
}

testing::AssertionResult IsNear(const Pose& a, const Pose& b, double metres,
                                double degrees) {
  const Pose error = a.inverse() * b;
  const double distance = error.translation().norm();
  const double angle = Degrees(RotationAngle(error));
  return testing::AssertionResult(distance <= metres && angle <= degrees)
         << "they are " << distance << " m and " << angle << " degrees apart";
}

}  // namespace mpr
