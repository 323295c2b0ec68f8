// With -DEXPECT_ERRORS, tools/packaging/check compiles this file and expects
// exactly the errors that the `expected error` comments name.

#include <gtest/gtest.h>

#include "mpr_ceres/calibration/calibrate_projection.h"
#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/cue/normal.h"
#include "mpr_ceres/projection/pinhole.h"
#include "mpr_ceres/sensor/make_sensor.h"

namespace mpr::test {

struct CueWithoutName {
  static constexpr int kSize = 1;
  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const;
};

struct CueWithoutSize {
  static constexpr char kName[] = "name";
  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const;
};

struct CueWithNonConstOperator {
  static constexpr char kName[] = "name";
  static constexpr int kSize = 1;
  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped);
};

struct CueWithNonTemplateOperator {
  static constexpr char kName[] = "name";
  static constexpr int kSize = 1;
  void operator()(const CuePoint<double>& point, double* mapped) const;
};

struct ProjectionWithNonTemplateOperator {
  Projected<double> operator()(const Vec3<double>& point) const;
};

struct ProjectionWithoutParameterArgument : PinholeProjection {
  static constexpr int kParameters = 1;
};

TEST(FunctorConceptsTest, CueFunctorRequiresEachMember) {
  EXPECT_TRUE(CueFunctor<NormalCue>);
  EXPECT_FALSE(CueFunctor<CueWithoutName>);
  EXPECT_FALSE(CueFunctor<CueWithoutSize>);
  EXPECT_FALSE(CueFunctor<CueWithNonConstOperator>);
  EXPECT_FALSE(CueFunctor<CueWithNonTemplateOperator>);
}

TEST(FunctorConceptsTest, ProjectionFunctorRequiresTemplatedOperator) {
  EXPECT_TRUE(ProjectionFunctor<PinholeProjection>);
  EXPECT_FALSE(ProjectionFunctor<ProjectionWithNonTemplateOperator>);
  EXPECT_FALSE(ProjectionFunctor<NormalCue>);
}

#ifdef EXPECT_ERRORS
void UseInvalidFunctors() {
  // expected error: a cue needs `static constexpr char kName[]`
  MakeCue<CueWithoutName>();
  // expected error: a cue needs `static constexpr int kSize`
  MakeCue<CueWithoutSize>();
  // expected error: a cue needs `template <typename T> void operator()
  MakeCue<CueWithNonConstOperator>();
  // expected error: a projection needs `template <typename T> Projected<T>
  MakeSensor(ProjectionWithNonTemplateOperator(), {});
  // expected error: a projection to calibrate needs `template <typename T>
  CalibrateProjection({}, ProjectionWithoutParameterArgument(), {}, {});
  // expected error: needs `static constexpr int kParameters`
  CalibrateProjection({}, PinholeProjection(), {}, {});
}
#endif

}  // namespace mpr::test
