#ifndef MPR_CERES_TOOLS_FUZZ_PARSERS_H_
#define MPR_CERES_TOOLS_FUZZ_PARSERS_H_

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace mpr::internal {

// A parser as the fuzzer and the mutation test see it.
struct FuzzedParser {
  std::string name;
  // May throw InputError. Any other exception, such as the std::logic_error for
  // a result that breaks its contract, is a fault.
  std::function<void(std::string_view)> parse;
  std::vector<std::string> seeds;  // Small, valid files.
};

std::vector<FuzzedParser> FuzzedParsers();

}  // namespace mpr::internal

#endif  // MPR_CERES_TOOLS_FUZZ_PARSERS_H_
