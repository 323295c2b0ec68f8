#include <ceres/jet.h>
#include <gtest/gtest.h>

#include <array>
#include <cstdlib>
#include <numeric>

#include "mpr_ceres/geometry/vec3.h"
#include "mpr_ceres/simd/dual.h"
#include "mpr_ceres/simd/planes.h"
#include "tests/support/instruction_sets.h"

namespace mpr::internal {
namespace {

using test::ForEachInstructionSet;

constexpr int kCount = 256;
using Floats = std::array<float, kCount>;

TEST(DispatchTest, FollowsTheEnvironment) {
  const char* wanted = std::getenv("MPR_SIMD");
  EXPECT_STREQ(
      Name(ActiveInstructionSet()),
      wanted != nullptr ? wanted : Name(SupportedInstructionSets().back()));
}

TEST(DispatchTest, EachSetHasItsOwnWidth) {
  int expected = 4;
  ForEachInstructionSet([&] {
    int width = 0;
    Dispatch([&](auto lanes) { width = lanes.kCount; });
    EXPECT_EQ(width, expected);
    expected *= 2;
  });
}

// Compares a function of lanes with a function of floats, exactly.
template <typename OnLanes, typename OnFloat>
void ExpectSame(const OnLanes& on_lanes, const OnFloat& on_float,
                bool with_special_values) {
  Floats in;
  for (int i = 0; i < kCount; ++i) in[i] = 0.25F * (i - 100);
  if (with_special_values) {
    in[3] = kNaN;
    in[21] = INFINITY;
    in[38] = -INFINITY;
  }
  ForEachInstructionSet([&] {
    Floats out;
    ForEachLanes(kCount, [&](auto lanes, int i) {
      on_lanes(decltype(lanes)::Load(&in[i])).Store(&out[i]);
    });
    for (int i = 0; i < kCount; ++i) {
      const float expected = on_float(in[i]);
      EXPECT_TRUE(out[i] == expected ||
                  (std::isnan(out[i]) && std::isnan(expected)))
          << in[i] << " gives " << out[i] << ", not " << expected;
    }
  });
}

TEST(LanesTest, ArithmeticIsThatOfFloats) {
  const auto mixed = [](const auto& x) { return -(x * x - 3) / sqrt(x + 2); };
  ExpectSame(mixed, mixed, true);
  const auto round_down = [](const auto& x) { return floor(x) + abs(x); };
  ExpectSame(round_down, round_down, false);
}

TEST(LanesTest, ComparisonsWithNaNAreFalse) {
  ExpectSame([](const auto& x) { return Select(x < -1 || x > 4, x, 7); },
             [](float x) { return x < -1 || x > 4 ? x : 7; }, true);
  ExpectSame([](const auto& x) { return Keep(IsFinite(x) && !(x < 0), x); },
             [](float x) { return std::isfinite(x) && x >= 0 ? x : 0; }, true);
  ExpectSame([](const auto& x) { return Min(x, 5) + Max(x, -2); },
             [](float x) { return std::fmin(x, 5) + std::fmax(x, -2); }, true);
}

TEST(LanesTest, LoadsAndGathersPairs) {
  std::array<float, 4 * kCount> table;
  std::iota(table.begin(), table.end(), 0.0F);
  ForEachInstructionSet([&] {
    std::array<Floats, 4> out;
    double sum = 0;
    ForEachLanes(kCount, [&](auto lanes, int i) {
      using L = decltype(lanes);
      int32_t offsets[L::kCount];
      StoreOffsets(L::Ramp() + i, 3, L(1), offsets);
      const auto loaded = L::LoadPairs(&table[2 * i]);
      const auto gathered = L::GatherPairs(table.data(), offsets);
      for (int k = 0; k < 2; ++k) {
        loaded[k].Store(&out[k][i]);
        gathered[k].Store(&out[2 + k][i]);
      }
      sum += Sum(L::Ramp() + i);
    });
    for (int i = 0; i < kCount; ++i) {
      EXPECT_EQ(out[0][i], 2 * i);
      EXPECT_EQ(out[1][i], 2 * i + 1);
      EXPECT_EQ(out[2][i], 3 * i + 1);
      EXPECT_EQ(out[3][i], 3 * i + 2);
    }
    EXPECT_EQ(sum, kCount * (kCount - 1) / 2);
  });
}

// Compares f(x, y) and its two derivatives with those of a ceres::Jet, for x
// and y in every quadrant of a square that reaches to `limit`.
template <typename Function>
void ExpectSameAsJet(const char* name, float limit, const Function& f) {
  SCOPED_TRACE(name);
  Floats x;
  Floats y;
  for (int i = 0; i < kCount; ++i) {
    x[i] = limit * std::sin(1.7F * i + 0.3F);
    y[i] = limit * std::cos(0.6F * i + 0.1F);
  }
  ForEachInstructionSet([&] {
    std::array<Floats, 3> out;
    ForEachLanes(kCount, [&](auto lanes, int i) {
      using L = decltype(lanes);
      using D = Dual<L::kCount, 2>;
      const D result =
          f(D::Variable(L::Load(&x[i]), 0), D::Variable(L::Load(&y[i]), 1));
      result.value.Store(&out[0][i]);
      result.partial[0].Store(&out[1][i]);
      result.partial[1].Store(&out[2][i]);
    });
    using Jet = ceres::Jet<double, 2>;
    for (int i = 0; i < kCount; ++i) {
      const Jet jet = f(Jet(x[i], 0), Jet(y[i], 1));
      const double expected[3] = {jet.a, jet.v[0], jet.v[1]};
      for (int k = 0; k < 3; ++k) {
        ASSERT_NEAR(out[k][i], expected[k], 5e-6 * (1 + std::abs(expected[k])))
            << "output " << k << " at " << x[i] << ", " << y[i];
      }
    }
  });
}

#define EXPECT_SAME_AS_JET(limit, expression)                         \
  ExpectSameAsJet(#expression, limit,                                 \
                  [](const auto& x, [[maybe_unused]] const auto& y) { \
                    return expression;                                \
                  })

TEST(DualTest, ArithmeticIsThatOfJets) {
  EXPECT_SAME_AS_JET(2, x * y - 2.0 * x + -y / (3.0 + x));
  ExpectSameAsJet("in place", 2, [](auto x, const auto& y) {
    x *= x;
    x += y;
    x /= 4.0 - y;
    return x -= y;
  });
}

TEST(DualTest, FunctionsAreThoseOfJets) {
  EXPECT_SAME_AS_JET(50, atan2(y, x));
  EXPECT_SAME_AS_JET(50, hypot(x, y));
  EXPECT_SAME_AS_JET(50, log(x * x + 1e-3) + atan(y));
  EXPECT_SAME_AS_JET(0.95, asin(x) - 2.0 * acos(y));
  EXPECT_SAME_AS_JET(1.2, sin(x) * cos(y) + tan(x));
  EXPECT_SAME_AS_JET(2, exp(x) + pow(y + 3.0, 1.5));
}

TEST(DualTest, BranchesAreThoseOfJets) {
  EXPECT_SAME_AS_JET(2, abs(x) + fmin(x, y) + 3.0 * fmax(x, y));
  ExpectSameAsJet("Select", 2, [](const auto& x, const auto& y) {
    using mpr::Select;
    // The branch that is not taken may be NaN.
    return Select(x > 0.0, sqrt(x), y) + Select(x <= y || y >= 1.0, x, -y);
  });
}

TEST(AlignedVectorTest, CopiesAreAlignedWhereverTheirBlocksBegin) {
  AlignedVector<Column> columns(3);
  columns.back().values[kBlockSize - 1] = 7;
  for (const auto& copy : std::vector(20, columns)) {
    EXPECT_EQ(reinterpret_cast<uintptr_t>(copy.data()) % 64, 0);
    EXPECT_EQ(copy.back().values[kBlockSize - 1], 7);
  }
}

TEST(AlignedVectorTest, MakesJustTheRoomThatIsLacking) {
  AlignedVector<Column> columns(10);
  const Column* storage = columns.data();
  MakeRoom(9, &columns);
  EXPECT_EQ(columns.data(), storage);
  MakeRoom(11, &columns);
  EXPECT_EQ(columns.size(), 11);
  EXPECT_EQ(columns.capacity(), 11);
}

}  // namespace
}  // namespace mpr::internal
