#include "tools/fuzz/parsers.h"

#include <liblzf/lzf.h>

#include <opencv2/imgcodecs.hpp>
#include <stdexcept>

#include "mpr_ceres/atlas/internal/atlas_format.h"
#include "mpr_ceres/geo/internal/position_table.h"
#include "mpr_ceres/io/internal/clouds/cloud_builder.h"
#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/clouds/mesh.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/imu/imu_table.h"
#include "mpr_ceres/io/internal/poses/kitti_calibration.h"
#include "mpr_ceres/io/internal/poses/pose_parser.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"

namespace mpr::internal {
namespace {

using Seeds = std::vector<std::string>;

// Checks a result, where an InputError would be a fault too.
template <typename Holds>
void Ensure(const Holds& holds) {
  try {
    if (!holds()) throw std::logic_error("the result breaks its contract");
  } catch (const InputError& error) {
    throw std::logic_error(error.what());
  }
}

FuzzedParser CloudParser(const char* name, const Words& extensions,
                         Seeds seeds) {
  const auto parse = [extensions](std::string_view bytes) {
    for (const std::string_view extension : extensions) {
      CloudFileInfo info;
      const PointCloud cloud = ParseCloud(bytes, extension, &info);
      Ensure([&] {
        cloud.Validate();
        for (const Eigen::Vector3d& point : cloud.points) {
          if (!point.allFinite() || point.isZero(0)) return false;
        }
        return static_cast<int64_t>(cloud.points.size()) <=
                   info.finite_points &&
               info.finite_points <= info.records;
      });
    }
  };
  return {name, parse, std::move(seeds)};
}

std::string Floats(int count) {
  std::string bytes;
  for (int i = 0; i < count; ++i) {
    const float value = 1 + i % 7;
    bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
  }
  return bytes;
}

std::string Utf16(std::string_view text) {
  std::string wide = "\xFF\xFE";
  for (const char c : text) wide += {c, '\0'};
  return wide;
}

Seeds PcdSeeds() {
  const std::string header =
      "# .PCD\nVERSION 0.7\nFIELDS x y z rgb t ring _\nSIZE 4 4 4 4 8 2 1\n"
      "TYPE F F F F U U U\nCOUNT 1 1 1 1 1 1 2\nWIDTH 2\nHEIGHT 2\n"
      "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 4\nDATA ";
  const std::string body = Floats(28);
  std::string packed(2 * body.size(), '\0');
  packed.resize(
      lzf_compress(body.data(), body.size(), packed.data(), packed.size()));
  const std::string sizes = {static_cast<char>(packed.size()), 0, 0, 0,
                             static_cast<char>(body.size()),   0, 0, 0};
  return {header + "binary\n" + body,
          header + "binary_compressed\n" + sizes + packed,
          header +
              "ascii\n1 2 3 4.2e6 1700000000000000001 1\nnan nan nan 0 0 0\n"
              "0 0 0 255 5 2\n-1 2e1 3 1 1700000000000000002 3\n"};
}

Seeds PlySeeds() {
  const auto header = [](const char* format) {
    return Concat("ply\nformat ", format,
                  " 1.0\ncomment c\nobj_info num_cols 2\n"
                  "element face 1\nproperty list uchar int vertex_indices\n"
                  "element vertex 2\nproperty float x\nproperty float y\n"
                  "property float z\nproperty uchar red\nproperty uchar green\n"
                  "property uchar blue\nproperty char ring\nend_header\n");
  };
  return {header("ascii") + "3 0 1 1\n1 2 3 4 5 6 7\n-1 2 3 255 0 0 1\n",
          header("binary_little_endian") + "\3" + Floats(11),
          header("binary_big_endian") + "\3" + Floats(11)};
}

// Sampling a face takes long, so only the parsers are fuzzed.
void ParseMeshes(std::string_view bytes) {
  if (bytes.starts_with("ply")) {
    Faces faces;
    BuildVertices(ParsePly(bytes, &faces));
  } else {
    const Mesh mesh =
        bytes.starts_with("v ") ? ParseObj(bytes) : ParseStl(bytes);
    Ensure([&] {
      mesh.vertices.Validate();
      return mesh.faces.ends.empty() ||
             mesh.faces.ends.back() <= mesh.faces.corners.size();
    });
  }
}

Seeds MeshSeeds() {
  Seeds seeds = PlySeeds();
  seeds.insert(
      seeds.end(),
      {"v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nf 1/1/1 2//1 \\\n-1 # c\n",
       "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\n"
       "vertex 0 1 0\nendloop\nendfacet\nendsolid a\n",
       std::string(80, ' ') + std::string("\1\0\0\0", 4) + Floats(12) + "  "});
  return seeds;
}

Seeds ImageSeeds() {
  Seeds seeds;
  for (const auto& [extension, type] :
       {std::pair{".png", CV_16UC1}, {".png", CV_8UC4}, {".jpg", CV_8UC3}}) {
    std::vector<uchar> bytes;
    cv::imencode(extension, cv::Mat(9, 12, type, cv::Scalar(90, 20, 200)),
                 bytes);
    seeds.emplace_back(bytes.begin(), bytes.end());
  }
  const std::string header =
      "{'descr': '<f4', 'fortran_order': True, 'shape': (2, 3), }\n";
  seeds.push_back(Concat("\x93NUMPY\1", '\0', static_cast<char>(header.size()),
                         '\0', header, Floats(6)));
  return seeds;
}

Seeds SensorSeeds() {
  return {
      SensorToString(SensorPreset("tum_fr1").value_or(SensorDescription())),
      SensorToString(SensorPreset("kitti").value_or(SensorDescription())),
      R"({"beam_intrinsics": {"beam_altitude_angles": [2, 0, -2]},
          "config_params": {"lidar_mode": "512x10"}})",
      R"({"width": 8, "height": 6, "intrinsic_matrix": [9,0,0,0,9,0,4,3,1]})",
      R"({"color": {"fx": 9, "fy": 9, "ppx": 4, "ppy": 3, "model": 5,
          "coeffs": [0.1, 0, 0, 0, 0]}, "depth_scale": 0.001})",
      R"(%YAML:1.0
---
K: !!opencv-matrix
  data: [9., 0, 4, 0, 9, 3, 0, 0, 1]
distortion_model: plumb_bob
D: &a [0.1, 0, 0, 0]
resolution: [8, 6]
)",
      "9 0 4\n0 9 3\n0 0 1\n"};
}

void ParsePoses(std::string_view bytes) {
  const Trajectory trajectory = ParseTrajectory(bytes);
  Ensure([&] {
    trajectory.Validate();
    return !trajectory.poses.empty();
  });
}

// The small texts in a recording's folder. Each parser gets every input.
void ParseRecordingText(std::string_view bytes) {
  TimeInName(bytes);
  const std::string_view a = bytes.substr(0, bytes.size() / 2);
  const std::string_view b = bytes.substr(a.size());
  Ensure([&] { return a == b || NaturalLess(a, b) != NaturalLess(b, a); });
  const std::function<void(std::string_view)> parsers[] = {
      ParseFileList, ParseTimes, ParseKittiCalibration};
  size_t refusals = 0;
  for (const auto& parse : parsers) {
    try {
      parse(bytes);
    } catch (const InputError&) {
      if (++refusals == std::size(parsers)) throw;
    }
  }
}

void ParseSensor(std::string_view bytes) {
  const SensorDescription sensor = SensorFromString(std::string(bytes));
  Ensure([&] {
    const std::string text = SensorToString(sensor);
    return SensorToString(SensorFromString(text)) == text;
  });
}

// The other formats are parsed by OpenCV alone.
void ParseImage(std::string_view bytes) {
  if (bytes.empty() ||
      !std::string_view("\x89\xFF\x93").contains(bytes.substr(0, 1)))
    return;
  try {
    DecodeDepth(bytes);
  } catch (const InputError&) {
    DecodeColor(bytes);
  }
}

// Hardly any change passes the checksum, so each input is also sealed anew.
void ParseAtlas(std::string_view bytes) {
  constexpr size_t kHeader = 32;
  if (bytes.size() > kHeader) {
    const size_t index =
        static_cast<uint8_t>(bytes[16]) + 256 * static_cast<uint8_t>(bytes[17]);
    const std::string_view body = bytes.substr(kHeader);
    const AtlasData atlas = DecodeAtlas(SealAtlas(
        body.substr(0, index), body.substr(std::min(index, body.size()))));
    for (const int node : atlas.SightsWith(0)) atlas.CloudOf(node);
    atlas.graph.RouteBetween(0, atlas.graph.size() - 1);
  }
  DecodeAtlas(bytes);
}

Seeds AtlasSeeds() {
  SensorDescription camera;
  camera.width = 8;
  camera.height = 6;
  camera.fx = camera.fy = 9;
  FrameData frame(camera);
  FrameScratch scratch;
  BuildFrame(DepthImage{cv::Mat(6, 8, CV_32F, 2.0), cv::Mat(6, 8, CV_8U, 90)},
             {}, &scratch, &frame);
  const auto sight =
      std::make_shared<Snapshot>(Snapshot{Glimpse(frame), PackedFrame(frame)});
  AtlasData atlas;
  atlas.keyframes = {{0, Pose::Identity(), 0, sight},
                     {0, Pose::Identity(), 0, nullptr, 1}};
  atlas.canvas = frame.sensor;
  for (const int target : {-1, 0})
    atlas.graph.AddNode(
        {target, target + 1, Pose::Identity(), Matrix6d::Identity(), 2});
  atlas.graph.Use(atlas.graph.AddClosure(atlas.graph.link(1)), true);
  return {EncodeAtlas(atlas)};
}

}  // namespace

std::vector<FuzzedParser> FuzzedParsers() {
  const std::string matrix = "1 0 0 1\n0 1 0 2\n0 0 1 3\n0 0 0 1\n";
  const std::string kitti = "1 0 0 1 0 1 0 2 0 0 1 3\n";
  return {
      CloudParser("pcd", {".pcd"}, PcdSeeds()),
      CloudParser("ply", {".ply"}, PlySeeds()),
      {"mesh", ParseMeshes, MeshSeeds()},
      CloudParser("scan", {".bin", ".pcd.bin"},
                  {Floats(20), Floats(100), Floats(420)}),
      CloudParser(
          "text_cloud", {".pts", ".xyzrgb"},
          {"Title\n\"X (m)\";Y;Z;time;rgb\n1,5;2;3;4;5\n;;;;\n1;2;3;;\n",
           "2\n1 2 3 4 5 6 7\n1.5 2 3 4 5 6 7 # c\n",
           Utf16("1.5, 2, 3, 0, 0, 1\r\n")}),
      {"poses",
       ParsePoses,
       {"# t x y z qw qx qy qz\n2.5 1 2 3 1 0 0 0\n1 1 2 3 0 1 0 0\n",
        kitti + kitti, matrix + matrix, Utf16("0 0 1\n" + matrix)}},
      {"recording_text",
       ParseRecordingText,
       {"# list\n1.5 rgb/a b.png 1.6 depth/1.png\n", "1.5,d/1.png\n",
        "n,time\n0,\"1.5\",a.pcd,\n1,2,b.pcd\n",
        "2011-09-26 13:10:51.158069617\n4.1e+00\n", "P0: 1\nTr: " + kitti,
        "R: 1 0 0 0 1 0 0 0 1\nT: 1 2 3\n"}},
      {"imu",
       [](std::string_view bytes) { ParseImuTable(bytes); },
       {"#timestamp [ns],w_x [deg/s],w_y,w_z,a_x "
        "(g),a_y,a_z\n5,1,2,3,4,5,6\n9,1,2,3,,,\n"
        "12,,,,4,5,6\n",
        "sec nanosec gx gy gz AccX AccY AccZ\n1 2 1 2 3 4 5 6\n1 3 1 2 3 4 5 "
        "6\n"}},
      {"positions",
       [](std::string_view bytes) { ParsePositionTable(bytes); },
       {"time,lat,lon,alt,fix,h_acc\n1,48,9,500,1,2\n2,48,9.1,,0,\n",
        "1 2 3 4\n2 3 4 5\n"}},
      {"sensor", ParseSensor, SensorSeeds()},
      {"image", ParseImage, ImageSeeds()},
      {"atlas", ParseAtlas, AtlasSeeds()},
  };
}

}  // namespace mpr::internal
