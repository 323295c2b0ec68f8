// libFuzzer's entry points. tools/fuzz/run builds and starts them.

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "mpr_ceres/base/error.h"
#include "tools/fuzz/parsers.h"

namespace {

mpr::internal::FuzzedParser parser;

}  // namespace

// Picks the parser that MPR_FUZZ_PARSER names, and writes its seeds into the
// corpus, which is the last argument. Without a name it lists the names.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const char* name = std::getenv("MPR_FUZZ_PARSER");
  for (const auto& candidate : mpr::internal::FuzzedParsers()) {
    if (name == nullptr) {
      std::cout << candidate.name << "\n";
    } else if (candidate.name == name) {
      parser = candidate;
    }
  }
  if (!parser.parse) {
    if (name != nullptr) std::cerr << "There is no parser " << name << "\n";
    std::exit(name == nullptr ? 0 : 2);
  }
  for (size_t i = 0; i < parser.seeds.size(); ++i) {
    std::ofstream(mpr::internal::Concat((*argv)[*argc - 1], "/seed", i))
        << parser.seeds[i];
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    parser.parse({reinterpret_cast<const char*>(data), size});
  } catch (const mpr::InputError&) {
    // A refusal is the right answer to most inputs.
  }
  return 0;
}
