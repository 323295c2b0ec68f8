#include "mpr_ceres/io/recording.h"

#include <opencv2/core.hpp>
#include <random>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/io/image_file.h"
#include "tests/io/test_files.h"

namespace mpr {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;

// Each frame is filled with a number, which shows where it ends up.
class Layout : public FileTest {
 protected:
  void Depth(const std::string& name, int number) {
    WriteImage(Path(name), cv::Mat(30, 40, CV_16UC1, cv::Scalar(number)));
  }
  void Color(const std::string& name, int number, cv::Size size = {40, 30}) {
    WriteImage(Path(name), cv::Mat(size, CV_8UC3, cv::Scalar::all(number)));
  }
  void Scan(const std::string& name, float number) {
    Write(name, Bytes(number, 1.F, 1.F, 0.F));
  }
  std::string OpeningError(const std::string& name) {
    return ErrorOf([&] { return Recording(Path(name)); });
  }
};

// Such as "1+5 2": depth 1 with colour 5, then depth or cloud 2 alone.
std::string Frames(const Recording& recording) {
  std::ostringstream text;
  for (size_t i = 0; i < recording.size(); ++i) {
    const Measurement frame = recording.Read(i);
    text << (i > 0 ? " " : "");
    if (const auto* image = std::get_if<DepthImage>(&frame)) {
      text << cv::mean(image->depth)[0];
      if (!image->color.empty()) text << "+" << cv::mean(image->color)[0];
    } else {
      text << std::get<PointCloud>(frame).points.at(0).x();
    }
  }
  return text.str();
}

SensorDescription SensorOf(const Recording& recording) {
  return recording.sensor().value_or(SensorDescription());
}

TEST_F(Layout, TumPairsColourByTime) {
  Depth("t/depth/10.50.png", 1);
  Depth("t/depth/10.6.png", 2);
  Depth("t/depth/10.9.png", 3);
  Color("t/rgb/10.49.png", 5);
  Color("t/rgb/10.52.png", 6);
  Color("t/rgb/10.61.png", 7);
  EXPECT_EQ(Frames(Recording(Path("t"))), "1+5 2+7 3");
  EXPECT_FALSE(Recording(Path("t")).sensor());

  Write("t/rgb.txt", "10.52 rgb/10.52.png\n10.61 rgb\\10.61.png\n");
  const std::string list =
      "10.9 depth/10.9.png\n10.5 depth/10.50.png\n10.6 depth/10.6.png\n";
  std::vector<std::string> forms = Encodings(list);
  forms.insert(forms.end(), {Replace(list, " ", ","), Replace(list, " ", ";"),
                             "time\tfile\n" + Replace(list, " ", "\t"),
                             Replace(list, "\n10.", "\n10,")});
  for (const std::string& form : forms) {
    Write("t/depth.txt", form);
    EXPECT_EQ(Frames(Recording(Path("t"))), "1+6 2+7 3") << form;
  }
  Write("t/depth.txt", "# file: 'rgbd_dataset_freiburg2_x.bag'\n" + list);
  for (const char* path : {"t", "t/", "t/.", "t/depth", "t/depth.txt"}) {
    const Recording recording(Path(path));
    EXPECT_EQ(recording.layout(), "TUM");
    EXPECT_EQ(recording.timestamp(1), 10.6);
    EXPECT_EQ(recording.depth_scale(), 5000);
    EXPECT_EQ(SensorOf(recording).name, "tum_fr2");
    EXPECT_NEAR(std::get<DepthImage>(recording.Read(0)).color_delay, 0.02,
                1e-9);
    EXPECT_THAT(recording.notes(), Contains(HasSubstr("1 of 3 depth images")));
  }
  RecordingOptions options;
  options.read_color = options.find_sensor = false;
  EXPECT_EQ(Frames(Recording(Path("t"), options)), "1 2 3");
  EXPECT_FALSE(Recording(Path("t"), options).sensor());
  std::filesystem::remove_all(Path("t/rgb"));
  EXPECT_EQ(Frames(Recording(Path("t"))), "1 2 3");
}

TEST_F(Layout, AssociationFilesComeInEitherOrder) {
  Depth("freiburg3/a/my 1.png", 1);
  Color("freiburg3/b/1.png", 5);
  for (const char* row :
       {"2 a/my 1.png 2.5 b/1.png\n", "2.5 b/1.png 2 a/my 1.png\n"}) {
    for (const std::string& path :
         {Write("freiburg3/associations.txt", row), Path("freiburg3")}) {
      const Recording recording(path);
      EXPECT_EQ(Frames(recording), "1+5");
      EXPECT_EQ(recording.timestamp(0), 2);
      EXPECT_EQ(SensorOf(recording).name, "tum_fr3");
    }
  }
  Write("list.txt", "1 a.png 1 b.png\n2 a.png 2\n");
  EXPECT_THAT(OpeningError("list.txt"), HasSubstr("list.txt: line 2"));
}

TEST_F(Layout, FramesSideBySideUseTheScenesIntrinsics) {
  for (const int i : {2, 10}) {
    const std::string frame = "s/seq-01/frame-" + std::to_string(i);
    Depth(frame + ".depth.png", i);
    Color(frame + ".color.png", i + 1);
    Write(frame + ".pose.txt", "1 0 0 0\n");
  }
  Write("s/camera-intrinsics.txt", "58.5 0 20\n0 58.5 15\n0 0 1\n");
  Write("s/seq-01/mesh.ply", "ply");
  for (const char* path : {"s", "s/seq-01"}) {
    const Recording recording(Path(path));
    EXPECT_EQ(Frames(recording), "2+3 10+11");
    EXPECT_EQ(SensorOf(recording).fx, 58.5);
    EXPECT_EQ(recording.timestamp(0), std::nullopt);
    EXPECT_EQ(recording.depth_scale(), std::nullopt);
  }
  std::filesystem::copy(Path("s/seq-01"), Path("s/seq-02"));
  EXPECT_THAT(OpeningError("s"),
              AllOf(HasSubstr("seq-01"), HasSubstr("seq-02")));
}

TEST_F(Layout, SeparateFoldersPairByNumber) {
  for (const int i : {1, 2, 10})
    Depth("r \xC3\xA9/Depth/d" + std::to_string(i) + ".PNG", i);
  Write("r \xC3\xA9/Depth/._d1.PNG", "resource fork");
  const std::string root = Path("r \xC3\xA9");
  EXPECT_EQ(Frames(Recording(root)), "1 2 10");
  Color("r \xC3\xA9/image/0001.jpg", 50);
  Color("r \xC3\xA9/image/0010.jpg", 60);
  Color("r \xC3\xA9/depth_colormap/d1.png", 9);
  EXPECT_EQ(Frames(Recording(root)), "1+50 2 10+60");
  EXPECT_EQ(Frames(Recording(root + "/Depth")), "1+50 2 10+60");

  Write("r \xC3\xA9/intrinsics_a.txt", "50 50 20 15");
  Write("r \xC3\xA9/intrinsics_b.txt", "60 60 20 15");
  EXPECT_FALSE(Recording(root).sensor());
  EXPECT_THAT(Recording(root).notes(),
              Contains(HasSubstr("different sensors")));
  Write("r \xC3\xA9/sensor.json",
        R"({"fx": 9, "fy": 9, "cx": 2, "cy": 2, "depth_scale": 250})");
  EXPECT_EQ(SensorOf(Recording(root)).depth_scale, 250);
  EXPECT_EQ(Recording(root).depth_scale(), 250);
  Write("r \xC3\xA9/sensor.json", "{");
  EXPECT_THAT(OpeningError("r \xC3\xA9"), HasSubstr("sensor.json"));
}

TEST_F(Layout, LargerColourIsResampled) {
  // The colour is twice the column, so it shows where a pixel was taken from.
  cv::Mat ramp(61, 80, CV_8UC1);
  for (int column = 0; column < 80; ++column) ramp.col(column) = 2 * column;
  WriteImage(Path("s/color/0.png"), ramp);
  Depth("s/depth/0.png", 1);
  const auto color_at_10 = [&] {
    return std::get<DepthImage>(Recording(Path("s")).Read(0))
        .color.at<uchar>(15, 10);
  };
  EXPECT_EQ(color_at_10(), 2 * 20.5);
  EXPECT_THAT(Recording(Path("s")).notes(), Contains(HasSubstr("Resampling")));
  Write("s/intrinsic/intrinsic_depth.txt",
        "30 0 20 0\n0 30 15 0\n0 0 1 0\n0 0 0 1\n");
  Write("s/intrinsic/intrinsic_color.txt",
        "45 0 42 0\n0 45 30 0\n0 0 1 0\n0 0 0 1\n");
  EXPECT_NEAR(color_at_10(), 2 * (42 - 1.5 * 10), 1);
  EXPECT_EQ(SensorOf(Recording(Path("s"))).fx, 30);

  Depth("wide/depth/0.png", 1);
  Color("wide/color/0.png", 1, {128, 72});
  EXPECT_THAT(ErrorOf([&] { Recording(Path("wide")).Read(0); }),
              HasSubstr("sizes differ"));
}

TEST_F(Layout, KittiHasTimesAndCalibration) {
  for (const char* scans :
       {"00/velodyne/", "day/drive/velodyne_points/data/"}) {
    Scan(std::string(scans) + "000001.bin", 1);
    Scan(std::string(scans) + "000002.bin", 2);
  }
  Color("00/image_2/000001.png", 1);
  Write("00/times.txt", "0\n1.5e-01\n0.25\n0.35\n");
  Write("00/calib.txt", "Tr:");
  for (const char* path : {"00", "00/velodyne"}) {
    const Recording recording(Path(path));
    EXPECT_EQ(Frames(recording), "1 2");
    EXPECT_EQ(recording.layout(), "KITTI odometry");
    EXPECT_EQ(recording.timestamp(0), 0.15);
    EXPECT_EQ(recording.kitti_calibration_path(), Path("00/calib.txt"));
  }
  Write("00/times.txt", "0\n");
  EXPECT_EQ(Recording(Path("00")).timestamp(0), std::nullopt);
  EXPECT_THAT(Recording(Path("00")).notes(),
              Contains(HasSubstr("1 for 2 scans")));

  Write("day/drive/velodyne_points/timestamps.txt",
        "2011-09-26 23:59:59.950000000\n2011-09-27 00:00:00.050000000\n");
  Write("day/calib_velo_to_cam.txt", "R:");
  for (const char* path : {"day", "day/drive", "day/drive/velodyne_points",
                           "day/drive/velodyne_points/data"}) {
    const Recording recording(Path(path));
    EXPECT_EQ(recording.layout(), "KITTI raw");
    EXPECT_THAT(recording.timestamp(1).value_or(0),
                DoubleNear(1317081600.05, 1e-6));
    EXPECT_THAT(recording.kitti_calibration_path(),
                EndsWith("calib_velo_to_cam.txt"));
  }
}

TEST_F(Layout, OnlyRawKittiScansGetTimesFromTheirAzimuths) {
  const auto times = [&](const std::string& folder, const std::string& name) {
    Write(folder + name, Bytes(0.F, 9.F, 0.F, 0.F, 9.F, 0.F, 0.F, 0.F,  //
                               -9.F, -9.F, 0.F, 0.F));
    return std::get<PointCloud>(Recording(Path(folder)).Read(0)).times;
  };
  const auto left_front_behind = testing::Pointwise(
      DoubleNear(1e-4), std::vector<double>{-0.025, 0, 0.0375});
  EXPECT_THAT(times("a/velodyne_points/data/", "1.bin"), left_front_behind);
  EXPECT_THAT(times("b/velodyne/", "0000000001.bin"), left_front_behind);
  EXPECT_TRUE(times("c/velodyne/", "000001.bin").empty());
}

TEST_F(Layout, KittiPresetNeedsARealHdl64e) {
  const auto preset_for = [&](double bottom, double top, double smear) {
    std::mt19937 random(1);
    std::normal_distribution<double> noise;
    std::string scan;
    for (int i = 0; i < 6400; ++i) {
      const double beam = bottom + (top - bottom) * (i % 64) / 63;
      const float z = 10 * std::tan(Radians(beam + smear * noise(random)));
      scan += Bytes(10.F, 0.F, z, 0.5F);
    }
    Write("k/velodyne/0.bin", "a corrupt first scan.");
    Write("k/velodyne/1.bin", scan);
    return SensorOf(Recording(Path("k"))).name;
  };
  EXPECT_EQ(preset_for(-24, 2.5, 0.1), "kitti");
  EXPECT_EQ(preset_for(-24, 2.5, 0), "");
  EXPECT_EQ(preset_for(-16, 16, 0.1), "");
}

TEST_F(Layout, CloudsAreFoundAmongOtherFiles) {
  for (const int i : {1, 2, 10}) {
    const std::string stem = "c/scans/scan" + std::to_string(i);
    Write(stem + ".xyz", std::to_string(i) + " 1 1\n");
    Write(stem + ".txt", "notes");
    Color(stem + ".png", 1);
    Color(Replace(stem, "scans", "camera") + ".png", 1);
    Write("c/poses/" + std::to_string(i) + ".txt", "1 0 0 0");
  }
  for (const char* name : {"scans/map.xyz", "scans/map.ply", "scans/x.json",
                           "poses.txt", "map.pcd"}) {
    Write(std::string("c/") + name, "other");
  }
  Write("c/metadata.json", R"({"beam_altitude_angles": [1, -1]})");
  for (const char* path : {"c", "c/scans"}) {
    const Recording recording(Path(path));
    EXPECT_EQ(Frames(recording), "1 2 10");
    EXPECT_FALSE(recording.is_camera());
    EXPECT_THAT(SensorOf(recording).beam_elevations_deg, ElementsAre(1, -1));
    EXPECT_THAT(recording.notes(), Contains(HasSubstr("Left out 2")));
  }
  Write("t/lidar_1700000000500000000.csv", "2,1,1");
  Write("t/lidar_1700000000250000000.csv", "1,1,1");
  Write("t/poses.csv", "other");
  EXPECT_EQ(Frames(Recording(Path("t"))), "1 2");
  EXPECT_NEAR(Recording(Path("t")).timestamp(0).value_or(0), 1700000000.25,
              1e-6);
}

TEST_F(Layout, OneBadFrameSparesTheOthers) {
  Write("c/0.bin", "cut");
  Scan("c/1.bin", 1);
  std::filesystem::create_symlink(Path("gone"), Path("c/2.bin"));
  const Recording recording(Path("c"));
  ASSERT_EQ(recording.size(), 3);
  EXPECT_THAT(ErrorOf([&] { recording.Read(0); }),
              HasSubstr("0.bin: the file is truncated"));
  EXPECT_EQ(std::get<PointCloud>(recording.Read(1)).points.size(), 1);
  EXPECT_THAT(ErrorOf([&] { recording.Read(2); }),
              HasSubstr("2.bin: cannot open"));
  EXPECT_THAT(ErrorOf([&] { recording.Read(3); }), HasSubstr("no frame 3"));
}

TEST_F(Layout, SaysWhyItIsNoRecording) {
  EXPECT_THAT(OpeningError("missing"), HasSubstr("missing: cannot open"));
  EXPECT_THAT(OpeningError("empty/"), HasSubstr("found no depth images"));
  Scan("one.bin", 1);
  EXPECT_THAT(OpeningError("one.bin"), HasSubstr("not a single frame"));
}

}  // namespace
}  // namespace mpr
