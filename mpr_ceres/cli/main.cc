#include "mpr_ceres/cli/internal/command_line.h"

int main(int argc, char** argv) {
  return mpr::internal::RunCommandLine({argv + 1, argv + argc});
}
