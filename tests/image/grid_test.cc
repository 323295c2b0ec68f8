#include "mpr_ceres/image/grid.h"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "mpr_ceres/image/internal/cell.h"
#include "tests/support/instruction_sets.h"

namespace mpr {
namespace {

constexpr ImageGradient kCentral = ImageGradient::kCentral;
constexpr ImageGradient kBilinear = ImageGradient::kBilinear;

// 10 by 8 pixels. Channel 0 is u^2 + 3 v, and channel 1 is u v.
Grid Polynomials(bool wraps = false) {
  Grid grid(10, 8, 2, wraps);
  for (int v = 0; v < grid.height(); ++v) {
    for (int u = 0; u < grid.width(); ++u) {
      grid.row(0, v)[u] = u * u + 3 * v;
      grid.row(1, v)[u] = u * v;
    }
  }
  grid.FillBorder(0);
  grid.FillBorder(1);
  return grid;
}

bool IsValid(const Grid& grid, double u, double v,
             ImageGradient gradient = kBilinear) {
  return !std::isnan(grid.Lookup(0, u, v, gradient).value);
}

TEST(GridTest, StartsInvalid) { EXPECT_FALSE(IsValid(Grid(4, 4, 1), 1, 1)); }

TEST(GridTest, ReproducesABilinearFunctionAndItsGradient) {
  for (const ImageGradient gradient : {kBilinear, kCentral}) {
    const auto sample = Polynomials().Lookup(1, 3.25, 4.5, gradient);
    EXPECT_DOUBLE_EQ(sample.value, 3.25 * 4.5);
    EXPECT_DOUBLE_EQ(sample.du, 4.5);
    EXPECT_DOUBLE_EQ(sample.dv, 3.25);
  }
}

TEST(GridTest, TheTwoGradientsDifferOnACurve) {
  const Grid grid = Polynomials();
  EXPECT_DOUBLE_EQ(grid.Lookup(0, 3.25, 2).value, 9 + 0.25 * 7 + 6);
  EXPECT_DOUBLE_EQ(grid.Lookup(0, 3.25, 2, kBilinear).du, 16 - 9);
  EXPECT_DOUBLE_EQ(grid.Lookup(0, 3.25, 2, kCentral).du, 2 * 3.25);
}

TEST(GridTest, AHoleSpoilsOnlyTheLookupsThatReadIt) {
  Grid grid = Polynomials();
  grid.row(0, 4)[5] = NAN;
  EXPECT_FALSE(IsValid(grid, 4.1, 3.1));
  EXPECT_FALSE(IsValid(grid, 5.9, 4.9));
  EXPECT_TRUE(IsValid(grid, 3.9, 3.5));
  EXPECT_FALSE(IsValid(grid, 3.9, 3.5, kCentral));
  EXPECT_TRUE(IsValid(grid, 2.9, 3.5, kCentral));
  EXPECT_DOUBLE_EQ(grid.Lookup(1, 5, 4).value, 20);
}

TEST(GridTest, OutsideIsInvalid) {
  const Grid grid = Polynomials();
  EXPECT_TRUE(IsValid(grid, 0, 0));
  EXPECT_TRUE(IsValid(grid, 8.99, 6.99));
  EXPECT_FALSE(IsValid(grid, 0.5, 3, kCentral));
  for (const double bad : {-0.01, 9.01, 1e30, -1e30, 1.0 * NAN, HUGE_VAL}) {
    EXPECT_FALSE(IsValid(grid, bad, 3)) << bad;
    EXPECT_FALSE(IsValid(grid, 3, bad)) << bad;
    EXPECT_FALSE(IsValid(Polynomials(true), 3, bad)) << bad;
  }
}

TEST(GridTest, WrapsAtTheSeam) {
  const Grid grid = Polynomials(true);
  for (const double u : {-0.25, 9.75, 19.75}) {
    EXPECT_DOUBLE_EQ(grid.Lookup(0, u, 2).value, 0.25 * 81 + 6);
    EXPECT_DOUBLE_EQ(grid.Lookup(0, u, 2).du, -81);
    EXPECT_DOUBLE_EQ(grid.Lookup(0, u, 2, kCentral).du,
                     0.25 * (0 - 64) / 2 + 0.75 * (1 - 81) / 2);
  }
}

void ExpectLanesAgree(const Grid& grid, ImageGradient gradient) {
  constexpr int kCount = 512;
  std::array<float, kCount> u;
  std::array<float, kCount> v;
  for (int i = 0; i < kCount; ++i) {
    u[i] = 5 + 9 * std::sin(1.3F * i + 0.2F);
    v[i] = 4 + 5 * std::cos(0.7F * i + 0.4F);
  }
  u[7] = v[20] = NAN;
  u[40] = v[60] = INFINITY;
  std::array<std::array<float, kCount>, 3> out;
  internal::ForEachLanes(kCount, [&](auto lanes, int i) {
    using L = decltype(lanes);
    int32_t offsets[L::kCount];
    const auto cell = internal::LaneCell<L::kCount>::At(
        grid, L::Load(&u[i]), L::Load(&v[i]), offsets);
    const auto sample = internal::Sample(cell, 0, gradient);
    sample.value.Store(&out[0][i]);
    sample.du.Store(&out[1][i]);
    sample.dv.Store(&out[2][i]);
  });
  for (int i = 0; i < kCount; ++i) {
    const GridSample<double> expected = grid.Lookup(0, u[i], v[i], gradient);
    ASSERT_EQ(std::isnan(out[0][i] + out[1][i] + out[2][i]),
              std::isnan(expected.value))
        << u[i] << ", " << v[i];
    if (std::isnan(expected.value)) continue;
    EXPECT_NEAR(out[0][i], expected.value, 1e-4);
    EXPECT_NEAR(out[1][i], expected.du, 1e-4);
    EXPECT_NEAR(out[2][i], expected.dv, 1e-4);
  }
}

TEST(GridTest, LanesLookUpWhatOnePointDoes) {
  test::ForEachInstructionSet([] {
    for (const bool wraps : {false, true}) {
      ExpectLanesAgree(Polynomials(wraps), kBilinear);
      ExpectLanesAgree(Polynomials(wraps), kCentral);
    }
  });
}

}  // namespace
}  // namespace mpr
