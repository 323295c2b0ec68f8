#ifndef MPR_CERES_TESTS_CLI_COMMAND_TEST_H_
#define MPR_CERES_TESTS_CLI_COMMAND_TEST_H_

#include <map>
#include <string>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "tests/io/test_files.h"

namespace mpr {

// A JSON object, with each value at a path such as "/centroid/0".
struct Values {
  static Values Parse(const std::string& json);

  std::map<std::string, double> numbers;
  std::map<std::string, std::string> texts;  // Also "true", "false" and "null".
};

struct Outcome {
  // Of the JSON object on standard output. These throw for a missing key.
  double Number(const std::string& key) const;
  std::string Text(const std::string& key) const;
  Pose PoseAt(const std::string& key) const;

  int status = 0;
  std::string out;
  std::string err;
};

// Runs `mpr` in this process as `bazel run` would, from the test's folder.
class CommandTest : public FileTest {
 protected:
  using Words = std::vector<std::string>;

  Outcome Mpr(const Words& words) const;
  // The same, for words with spaces between them.
  Outcome Mpr(const char* line) const;
  // Expects exit status 2, no result, and `message` on standard error.
  void ExpectRefusal(const std::string& line, const std::string& message) const;

  bool Exists(const std::string& name) const {
    return std::filesystem::exists(Path(name));
  }
};

testing::AssertionResult IsNear(const Pose& a, const Pose& b, double metres,
                                double degrees);

}  // namespace mpr

#endif  // MPR_CERES_TESTS_CLI_COMMAND_TEST_H_
