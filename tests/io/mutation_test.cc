#include <gtest/gtest.h>

#include <random>

#include "mpr_ceres/base/error.h"
#include "tools/fuzz/parsers.h"

namespace mpr {
namespace {

void Mutate(std::mt19937* random, std::string* bytes) {
  constexpr const char* kWords[] = {"-1",         "0",
                                    "4294967295", "9223372036854775807",
                                    "499999999",  "1e999",
                                    "1e308",      "nan",
                                    "\n",         ",",
                                    ";",          "\"",
                                    " ",          "\xFF\xFF\xFF\x7F"};
  const size_t at = (*random)() % bytes->size();
  const size_t length = (*random)() % 8;
  switch ((*random)() % 5) {
    case 0:
      (*bytes)[at] = static_cast<char>((*random)());
      break;
    case 1:
      bytes->resize(at);
      break;
    case 2:
      bytes->erase(at, length);
      break;
    case 3:
      bytes->insert(at, bytes->substr((*random)() % bytes->size(), 8 * length));
      break;
    default:
      bytes->replace(at, length % 3, kWords[(*random)() % std::size(kWords)]);
  }
}

// Any exception but InputError fails the test, as does a sanitizer's report.
TEST(Mutation, DamagedFilesAreReadOrRefused) {
  std::mt19937 random(1);
  for (const internal::FuzzedParser& parser : internal::FuzzedParsers()) {
    SCOPED_TRACE(parser.name);
    int refused = 0;
    for (const std::string& seed : parser.seeds) {
      EXPECT_NO_THROW(parser.parse(seed)) << seed;
      for (int i = 0; i < 1000; ++i) {
        std::string bytes = seed;
        for (int k = 0; k <= i % 3 && !bytes.empty(); ++k)
          Mutate(&random, &bytes);
        // A buffer of the exact size lets ASan see a read past its end.
        const std::vector<char> exact(bytes.begin(), bytes.end());
        try {
          parser.parse({exact.data(), exact.size()});
        } catch (const InputError&) {
          ++refused;
        }
      }
    }
    EXPECT_GT(refused, 0);
  }
}

}  // namespace
}  // namespace mpr
