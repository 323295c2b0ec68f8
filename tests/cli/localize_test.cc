#include <cmath>
#include <string>
#include <vector>

#include "mpr_ceres/mpr_ceres.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

class LocalizeCommand : public CommandTest {
 protected:
  // A street in map.ply, and a drive along it in scans/.
  void WriteDrive() {
    namespace sim = simulation;
    const Pose T_map_street = sim::LidarPose({512'000, 5'412'000, 300}, 70);
    PointCloud map =
        sim::RenderMap(sim::Street(false), sim::Lidar(),
                       {sim::LidarPose({0, 1, 2}), sim::LidarPose({9, 0, 2}),
                        sim::LidarPose({18, 1, 2})},
                       0.2, sim::LidarNoise(9));
    for (Eigen::Vector3d& point : map.points) point = T_map_street * point;
    WriteCloud(Path("map.ply"), map);
    for (int i = 0; i < 4; ++i) {
      const Pose pose = sim::LidarPose({7 + 0.7 * i, 0, 1.5}, i);
      PointCloud scan = sim::RenderScan(sim::Street(false), sim::Lidar(), pose,
                                        sim::LidarNoise(i));
      scan.times.clear();
      WriteCloud(Path(internal::Concat("scans/", i, ".ply")), scan);
      truth_.push_back(T_map_street * pose);
    }
  }

  std::vector<Pose> truth_;
};

TEST_F(LocalizeCommand, PosesEveryFrameInTheMap) {
  WriteDrive();
  const Outcome outcome = Mpr("localize map.ply scans --output p.txt --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, testing::HasSubstr("frame 1: locked on"));
  EXPECT_EQ(outcome.Number("searching"), 1);
  EXPECT_EQ(outcome.Number("locked"), 3);
  const std::vector<Pose> poses = ReadTrajectory(Path("p.txt")).poses;
  ASSERT_EQ(poses.size(), truth_.size());
  for (size_t i = 0; i < poses.size(); ++i) {
    EXPECT_TRUE(IsNear(poses[i], truth_[i], 0.04, 0.2)) << i;
  }

  WritePose(Path("guess.txt"), truth_[2]);
  EXPECT_EQ(Mpr("localize map.ply scans --output p.txt --json "
                "--initial_guess guess.txt")
                .Number("lost"),
            0);
}

TEST_F(LocalizeCommand, TakesAMeshOrTilesAndATypedGuess) {
  namespace sim = simulation;
  sim::Scene room;
  room.objects = {sim::Box({0, 0, 1.5}, {12, 8, 3}),
                  sim::Box({3, 2.5, 0.8}, {2, 1, 1.6}, 20),
                  sim::Box({-4, 2, 1.5}, {5, 3, 3}, 35),
                  sim::Box({1, -3, 1.5}, {1, 2, 3})};
  std::string obj;
  for (const sim::Object& box : room.objects) {
    for (int corner = 0; corner < 8; ++corner) {
      const Eigen::Vector3d signs(corner & 4 ? 1 : -1, corner & 2 ? 1 : -1,
                                  corner & 1 ? 1 : -1);
      const Eigen::Vector3d p =
          box.T_world_object * signs.cwiseProduct(box.half_size).eval();
      obj += internal::Concat("v ", p.x(), " ", p.y(), " ", p.z(), "\n");
    }
    obj +=
        "f -8 -7 -5 -6\nf -4 -2 -1 -3\nf -8 -4 -3 -7\nf -6 -5 -1 -2\n"
        "f -8 -6 -2 -4\nf -7 -3 -1 -5\n";
  }
  Write("room.obj", obj);
  const auto truth = [](int i) {
    return sim::LidarPose({0.1 * i - 2, -1, 1}, 70);
  };
  for (int i = 0; i < 3; ++i) {
    PointCloud scan =
        sim::RenderScan(room, sim::Lidar(), truth(i), sim::LidarNoise(i));
    scan.times.clear();
    WriteCloud(Path(internal::Concat("scans/", i, ".ply")), scan);
  }
  PointCloud halves[2];
  for (const Eigen::Vector3d& p : ReadMap(Path("room.obj")).points)
    halves[p.x() > 0].points.push_back(p);
  WriteCloud(Path("tiles/west.pcd"), halves[0]);
  WriteCloud(Path("tiles/east.pcd"), halves[1]);

  const std::string guess =
      " --initial_guess -1.8,-1.1,1,0,0,73 --output p.txt";
  for (const char* map : {"room.obj", "tiles"}) {
    const Outcome run =
        Mpr(internal::Concat("localize ", map, " scans --json", guess).c_str());
    EXPECT_EQ(run.Number("locked"), 3) << run.err;
    EXPECT_TRUE(
        IsNear(ReadTrajectory(Path("p.txt")).poses[2], truth(2), 0.02, 0.2));
  }
  const Outcome pair =
      Mpr(("register room.obj scans/0.ply --engine packed" + guess).c_str());
  EXPECT_THAT(pair.err, testing::HasSubstr("a mesh of 24 faces"));
  EXPECT_TRUE(IsNear(ReadPose(Path("p.txt")), truth(0), 0.02, 0.2));
  ExpectRefusal("localize tiles scans --output p.txt --initial_guess 1,2,3,4",
                "not 4 numbers");
  ExpectRefusal("localize tiles scans --output p.txt --map tiles/east.pcd",
                "input");
}

TEST_F(LocalizeCommand, ItsMapHoldsWhatWasSeenWhileCoasting) {
  namespace sim = simulation;
  PointCloud prior;
  for (const Eigen::Vector3d& p :
       sim::RenderMap(sim::Street(false), sim::Lidar(),
                      {sim::LidarPose({0, 1, 2}), sim::LidarPose({9, 0, 2})},
                      0.2)
           .points) {
    if (p.x() < 10) prior.points.push_back(p);
  }
  WriteCloud(Path("prior.ply"), prior);
  for (int i = 0; i < 30; ++i) {
    PointCloud scan =
        sim::RenderScan(sim::Street(false), sim::Lidar(32, 256),
                        sim::LidarPose({2.0 * i, 0, 1.5}), sim::LidarNoise(i));
    scan.times.clear();
    WriteCloud(Path(internal::Concat("scans/", i, ".ply")), scan);
  }
  const Outcome run =
      Mpr("localize prior.ply scans --initial_guess 0,0,1.5 --output p.txt "
          "--map new.ply --json");
  EXPECT_GT(run.Number("coasting"), 8);
  int on_new_road = 0;
  for (const Eigen::Vector3d& p : ReadCloud(Path("new.ply")).points)
    on_new_road += p.x() > 55 && std::abs(p.y()) < 3 && std::abs(p.z()) < 0.1;
  EXPECT_GT(on_new_road, 1000);
}

TEST_F(LocalizeCommand, SaysWhenTheMapIsOfNoUse) {
  WriteDrive();
  WriteCloud(Path("room.ply"),
             simulation::RenderMap(simulation::Room(false), simulation::Lidar(),
                                   {simulation::LidarPose({0, 0, 1})}, 0.05));
  const Outcome outcome = Mpr("localize room.ply scans --output p.txt --json");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.Number("lost"), 4);
  EXPECT_THAT(outcome.err, testing::HasSubstr("never found in the map"));
  EXPECT_EQ(ReadTrajectory(Path("p.txt")).poses.size(), 4);

  WriteCloud(Path("empty.ply"), {});
  ExpectRefusal("localize empty.ply scans --output p.txt", "empty.ply");
  ExpectRefusal("localize map.ply scans --output p.txt --map map.ply", "input");
  ExpectRefusal("register map.ply map.ply --target_is mesh", "--target_is");
}

}  // namespace
}  // namespace mpr
