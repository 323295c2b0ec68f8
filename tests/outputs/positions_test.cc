#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <string>

#include "mpr_ceres/geo/positions_file.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/slam/slam.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

Positions FromText(const std::string& text) {
  internal::WriteFile(testing::TempDir() + "/fixes.csv", text);
  return ReadPositions(testing::TempDir() + "/fixes.csv");
}

TEST(PositionsFileTest, LatitudeAndLongitudeBecomeOneZoneOfUtm) {
  // On the central meridian a degree from the equator is 110,574.4 m, times
  // 0.9996.
  const Positions north = FromText(
      "Time;Lon (deg);Lat "
      "(deg);Height\n1;9;1;5\n2;9;1;6\n3;9;-1;7\n4;0;0;0\n5;12.5;1;8\n");
  EXPECT_EQ(north.utm_zone, "32N");
  ASSERT_EQ(north.fixes.size(), 4);
  EXPECT_TRUE(north.fixes[0].position.isApprox(
      Eigen::Vector3d(500'000, 110'530.16, 5), 1e-7));
  EXPECT_NEAR(north.fixes[2].position.y(), -110'530.16, 0.05);
  EXPECT_GT(north.fixes[3].position.x(), 880'000);
  EXPECT_EQ(north.warnings.size(), 1);

  const Positions south = FromText(
      "1700000000000 -33.9 151.2 40\n1700000001000 -33.90001 151.2 40\n");
  EXPECT_EQ(EpsgOfUtmZone(south.utm_zone), 32'756);
  EXPECT_EQ(south.fixes[1].time, 1'700'000'001);
  EXPECT_EQ(south.notes.size(), 1);
}

TEST(PositionsFileTest, TakesDeviationsAndLeavesOutWhatIsInvalid) {
  const Positions echoed = FromText(
      "%time,field.header.stamp,field.status.status,field.status.service,field."
      "latitude,field.longitude,"
      "field.altitude,field.position_covariance0,field.position_covariance1,"
      "field.position_covariance4,"
      "field.position_covariance8,field.position_covariance_type\n"
      "1,1700000000000000000,0,1,48,9,5,4,7,9,16,2\n2,1700000001000000000,-1,1,"
      "49,9,5,4,7,9,16,2\n");
  ASSERT_EQ(echoed.fixes.size(), 1);
  EXPECT_EQ(echoed.fixes[0].time, 1.7e9);
  EXPECT_EQ(echoed.fixes[0].sigma, Eigen::Vector3d(2, 3, 4));

  const Positions survey = FromText(
      "t,northing,easting,elevation,vel_x,h_acc,v_acc,fix\n1,2,3,4,9,0.1,0.2,"
      "4\n2,2,3,4,9,1,1,0\n3,,,,9,1,1,1\n4,2");
  ASSERT_EQ(survey.fixes.size(), 1);
  EXPECT_EQ(survey.utm_zone, "");
  EXPECT_EQ(survey.fixes[0].position, Eigen::Vector3d(3, 2, 4));
  EXPECT_EQ(survey.fixes[0].sigma, Eigen::Vector3d(0.1, 0.1, 0.2));

  EXPECT_EQ(FromText("time x y z sx sy sz\n1 2 3 4 5 6 7\n").fixes[0].sigma,
            Eigen::Vector3d(5, 6, 7));
  EXPECT_TRUE(
      std::isnan(FromText("time,lat,lon\n1,48,9\n").fixes[0].position.z()));
  EXPECT_EQ(FromText("1 10 20 3\n2 11 20 3\n3 12 20 3\n").utm_zone, "");
  EXPECT_TRUE(Refuses([] { FromText("a,b\n1,2\n"); },
                      "fixes.csv: a table of positions needs a header"));
  EXPECT_TRUE(
      Refuses([] { FromText("time,lat,lon\n1,0,0\n"); }, "no valid latitude"));
}

TEST(PositionsFileTest, TakesNoOtherColumnOrUnitForAPosition) {
  const auto first = [](const char* text) { return FromText(text).fixes[0]; };
  const Eigen::Vector3d right(4, 5, 6);
  EXPECT_EQ(
      first("time,v_x,v_y,v_z,pos_x,pos_y,pos_z\n1,1,2,3,4,5,6\n").position,
      right);
  EXPECT_EQ(
      first("time,v_north,v_east,north,east,down\n1,1,2,5,4,-6\n").position,
      right);
  EXPECT_EQ(first("time,N,E,H\n1,5,4,6\n").position, right);
  EXPECT_TRUE(first("time,x [mm],y_cm,z (km)\n1,4000,500,0.006\n")
                  .position.isApprox(right));
  const TimedPosition fix = first(
      "time,lat,NS,lon,EW,geoid_height,alt(ft),acc_x,hAcc(mm)\n1,1,S,9,W,48,"
      "100,9.8,500\n");
  EXPECT_NEAR(fix.position.y(), 1e7 - 110'530.16, 0.05);
  EXPECT_NEAR(fix.position.z(), 30.48, 1e-9);
  EXPECT_EQ(fix.sigma, Eigen::Vector3d(0.5, 0.5, 0));
  EXPECT_EQ(FromText("time,x,y,status,valid\n1,1,1,NORMAL,1\n2,1,1,STATUS_NO_"
                     "FIX,1\n3,1,1,NORMAL,0\n")
                .fixes.size(),
            1);
  EXPECT_EQ(
      FromText("1 12 7 1\n2 12 7 1\n3 12 7 1\n4 12 7 1\n5 20 7 1\n").utm_zone,
      "");
  EXPECT_TRUE(Refuses([] { FromText("id,lon,lat,alt\n1,9,48,5\n"); },
                      "no title for the time"));
}

const Pose& SurveyFrame() {
  static const Pose* const pose =
      new Pose(LidarPose({400'000, 5'000'000, 300}, 115));
  return *pose;
}

// Along a straight road at 10 m/s, with a LiDAR that is mounted askew.
Pose DriveAt(double seconds) {
  return LidarPose({10 * seconds, 0, 1.8}, 0, 0, 6);
}

Slam Driven(const Atlas& atlas, int first, int last) {
  Slam slam(atlas, Lidar(32, 256));
  for (int i = first; i <= last; ++i) {
    PointCloud scan = RenderScan(Street(false), Lidar(32, 256),
                                 DriveAt(0.1 * i), LidarNoise(i));
    scan.times.clear();
    slam.Track(scan, 0.1 * i);
  }
  return slam;
}

TEST(GeoreferenceTest, OutliersAndGapsDoNoHarmAndTheGroundGivesTheRoll) {
  Slam slam = Driven({}, 0, 50);
  Positions positions = {{}, "32N", {-1, 0.5, 0.8}};
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.1);
  for (int i = -5; i < 60; ++i) {
    if (i > 20 && i < 30) continue;
    const double time = 0.1 * i + 0.03;
    const Eigen::Vector3d error = {noise(random) + (i % 7 == 0 ? 40 : 0),
                                   noise(random), noise(random)};
    positions.fixes.push_back(
        {time, SurveyFrame() * DriveAt(time) * positions.lever_arm + error});
  }
  slam.SetPositions(positions);
  const SlamResult result = slam.Finish();
  EXPECT_EQ(result.positions.value_or(PositionFit()).outliers, 6);
  for (const int i : {0, 25, 50})
    EXPECT_TRUE(IsNear(result.trajectory.poses[i],
                       SurveyFrame() * DriveAt(0.1 * i), 0.15, 1))
        << i;

  // A later recording without any keeps that frame.
  WriteAtlas(testing::TempDir() + "/utm.atlas", result.atlas);
  Slam later = Driven(ReadAtlas(testing::TempDir() + "/utm.atlas"), 30, 55);
  EXPECT_TRUE(Refuses([&] { later.SetPositions({positions.fixes, "33N"}); },
                      "UTM zone 32N"));
  const SlamResult again = later.Finish();
  EXPECT_EQ(again.atlas.utm_zone(), "32N");
  EXPECT_TRUE(
      IsNear(again.trajectory.poses[20], SurveyFrame() * DriveAt(5), 0.15, 1));
}

// Of the drive's first 13 frames, in units of `scale` a metre.
Positions Surveyed(double scale = 1) {
  Positions positions = {{}, "32N"};
  for (int i = 0; i <= 12; ++i)
    positions.fixes.push_back(
        {0.1 * i, scale * (SurveyFrame() * DriveAt(0.1 * i).translation())});
  return positions;
}

TEST(GeoreferenceTest, RecordingsThatAreApartKeepTheirOwnFrames) {
  const auto room = [](const Atlas& atlas) {
    Slam slam(atlas, Lidar(32, 256));
    slam.Track(Render(Room(), Lidar(32, 256), LidarPose({0, 0, 1.3}), 1));
    return slam.Finish();
  };
  const Atlas indoors = room({}).atlas;
  Slam drive = Driven(indoors, 0, 12);
  drive.SetPositions(Surveyed());
  const SlamResult apart = drive.Finish();
  EXPECT_EQ(apart.atlas_loops, 0);
  EXPECT_TRUE(
      IsNear(apart.trajectory.poses[12], SurveyFrame() * DriveAt(1.2), 0.1, 1));
  EXPECT_EQ(apart.atlas.utm_zone(), "");
  EXPECT_TRUE(
      apart.atlas.ToCloud().points[0].isApprox(indoors.ToCloud().points[0]));

  Slam first = Driven({}, 0, 12);
  first.SetPositions(Surveyed());
  const SlamResult stray = room(first.Finish().atlas);
  EXPECT_FALSE(stray.positions);
  EXPECT_TRUE(IsNear(stray.trajectory.poses[0], Pose::Identity(), 1e-6, 1e-4));
  EXPECT_EQ(stray.atlas.utm_zone(), "32N");
}

TEST(GeoreferenceTest, RefusesAnotherScale) {
  Slam slam = Driven({}, 0, 12);
  for (const double scale : {1e-5, 1e3}) {
    slam.SetPositions(Surveyed(scale));
    EXPECT_TRUE(Refuses([&] { slam.Finish(); }, "their units"));
  }
}

TEST(GeoreferenceTest, ClocksThatDoNotOverlapAreNamed) {
  Slam slam = Driven({}, 10, 15);
  slam.SetPositions({{{100, {1, 2, 3}}, {102.5, {1, 2, 3}}}});
  EXPECT_TRUE(Refuses(
      [&] { slam.Finish(); },
      "from 100 to 102.5 s, have none among the frames', from 1 to 1.5 s"));
  slam.SetPositions({{{1.2, {1, 2, NAN}}}});
  EXPECT_GT(slam.Finish().positions.value_or(PositionFit()).heading_sigma, 1);
}

}  // namespace
}  // namespace mpr::test
