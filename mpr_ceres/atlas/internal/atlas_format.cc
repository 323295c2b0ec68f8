#include "mpr_ceres/atlas/internal/atlas_format.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <limits>
#include <map>
#include <nlohmann/json.hpp>
#include <utility>
#include "mpr_ceres/atlas/positions.h"
#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/limits.h"
#include "mpr_ceres/io/sensor_file.h"

namespace mpr::internal {
namespace {

using Json = nlohmann::json;

constexpr const char* kBasisNames[] = {"measured", "predicted", "assumed"};

template <typename Matrix>
Json NumbersOf(const Matrix& matrix) {
  return std::vector<double>(matrix.data(), matrix.data() + matrix.size());
}

Json JsonOf(const Pose& pose) {
  Eigen::Matrix<double, 7, 1> values;
  values << pose.translation(), Eigen::Quaterniond(pose.linear()).coeffs();
  return NumbersOf(values);
}

Json JsonOf(const PoseEdge& edge) {
  return {{"target", edge.target},
          {"source", edge.source},
          {"pose", JsonOf(edge.T_target_source)},
          {"covariance", NumbersOf(edge.covariance)},
          {"typical_distance", edge.typical_distance},
          {"basis", kBasisNames[edge.basis]}};
}

class AtlasWriter {
 public:
  std::string Write(const AtlasData& atlas) {
    if (!atlas.canvas) Fail("the atlas is empty: no frame was usable");
    const PoseGraph& graph = atlas.graph;
    Json keyframes = Json::array();
    for (int node = 0; node < graph.size(); ++node) {
      const Keyframe& keyframe = atlas.keyframes[node];
      keyframes.push_back({{"recording", keyframe.recording},
                           {"frame", keyframe.frame},
                           {"T_sensor_view", JsonOf(keyframe.T_sensor_view)},
                           {"travelled", keyframe.travelled},
                           {"pose", JsonOf(graph.poses()[node])},
                           {"link", JsonOf(graph.link(node))}});
      if (keyframe.sight) keyframes.back()["image"] = Add(*keyframe.sight);
    }
    Json closures = Json::array();
    for (int number = 0; number < graph.closures(); ++number) {
      if (graph.is_used(number))
        closures.push_back(JsonOf(graph.closure(number)));
    }
    Json fixes = Json::array();
    for (const Fix& fix : atlas.fixes) {
      fixes.push_back({{"keyframe", fix.node},
                       {"offset", NumbersOf(fix.offset)},
                       {"position", NumbersOf(fix.position)},
                       {"sigma", NumbersOf(fix.sigma)}});
    }
    std::string index;
    Json::to_msgpack({{"T_world_graph", JsonOf(atlas.T_world_graph)},
                      {"utm_zone", atlas.utm_zone},
                      {"fixes", std::move(fixes)},
                      {"sensors", sensors_},
                      {"keyframes", std::move(keyframes)},
                      {"closures", std::move(closures)}},
                     index);
    return SealAtlas(index, images_);
  }

 private:
  size_t Add(const Sensor& sensor) {
    const std::optional<SensorDescription>& description =
        DataOf(sensor).description;
    if (!description) Fail("an atlas cannot hold a projection of your own");
    const std::string text = SensorToString(*description);
    const size_t number =
        std::find(sensors_.begin(), sensors_.end(), text) - sensors_.begin();
    if (number == sensors_.size()) sensors_.push_back(text);
    return number;
  }

  Json Add(const Snapshot& sight) {
    const FrameData& shell = sight.image.shell();
    images_ += sight.image.codes();
    Json channels = Json::array();
    for (const NamedChannel& channel : shell.layout.channels()) {
      Json scales = Json::array();
      for (int c = channel.first; c < channel.first + channel.size; ++c)
        scales.push_back(
            {sight.image.scales()[c].lowest, sight.image.scales()[c].step});
      channels.push_back(
          {{"name", channel.name}, {"scales", std::move(scales)}});
    }
    return {{"sensor", Add(sight.glimpse.sensor())},
            {"projection", Add(shell.sensor)},
            {"pixels", shell.geometry(0).width * shell.geometry(0).height},
            {"typical_distance", shell.typical_distance},
            {"readout_motion", NumbersOf(shell.readout_motion)},
            {"channels", std::move(channels)},
            {"bytes", sight.image.codes().size()}};
  }

  std::vector<std::string> sensors_;
  std::string images_;
};

// Far beyond any real one, and small enough for sums of products.
constexpr double kHuge = 1e30;

double NumberIn(const Json& json, double least = -kHuge, double most = kHuge) {
  const double value = json.get<double>();
  if (!(value >= least && value <= most)) Fail("a number is out of range");
  return value;
}

int64_t CountIn(const Json& json, int64_t least, int64_t most) {
  if (!json.is_number_integer()) Fail("a count is no integer");
  return static_cast<int64_t>(NumberIn(json, least, most));
}

const Json::array_t& ListIn(const Json& json) {
  return json.get_ref<const Json::array_t&>();
}

template <typename Matrix>
Matrix MatrixIn(const Json& json, double most) {
  Matrix matrix;
  if (ListIn(json).size() != Matrix::SizeAtCompileTime)
    Fail("a list has the wrong length");
  for (int i = 0; i < matrix.size(); ++i)
    matrix(i) = NumberIn(json[i], -most, most);
  return matrix;
}

Pose PoseIn(const Json& json) {
  const auto values = MatrixIn<Eigen::Matrix<double, 7, 1>>(json, 1e12);
  const Eigen::Quaterniond rotation(values.tail<4>());
  if (std::abs(rotation.norm() - 1) > 1e-3)
    Fail("a rotation is not of unit length");
  return Pose(Eigen::Translation3d(values.head<3>()) * rotation.normalized());
}

// Its ends are among the first `nodes`, or the world.
PoseEdge EdgeIn(const Json& json, int nodes) {
  const auto* basis = std::find(std::begin(kBasisNames), std::end(kBasisNames),
                                json.at("basis").get<std::string>());
  if (basis == std::end(kBasisNames)) Fail("an edge's basis is unknown");
  PoseEdge edge = {static_cast<int>(CountIn(json.at("target"), -1, nodes - 1)),
                   static_cast<int>(CountIn(json.at("source"), 0, nodes - 1)),
                   PoseIn(json.at("pose")),
                   MatrixIn<Matrix6d>(json.at("covariance"), kHuge),
                   NumberIn(json.at("typical_distance"), 1 / kHuge),
                   static_cast<PoseEdge::Basis>(basis - kBasisNames)};
  const Matrix6d rounding =
      1e-9 * edge.covariance.trace() * Matrix6d::Identity();
  if ((edge.covariance + rounding).llt().info() != Eigen::Success)
    Fail("a covariance is not positive");
  if (edge.target == edge.source) Fail("an edge leads nowhere");
  return edge;
}

class AtlasReader {
 public:
  explicit AtlasReader(std::string_view bytes)
      : images_(UnsealAtlas(bytes, &index_)) {}

  AtlasData Read() {
    atlas_.T_world_graph = PoseIn(index_.at("T_world_graph"));
    for (const Json& keyframe : ListIn(index_.at("keyframes")))
      AddKeyframe(keyframe);
    for (const Json& closure : ListIn(index_.at("closures"))) {
      const PoseEdge edge = EdgeIn(closure, atlas_.graph.size());
      if (edge.target < 0) Fail("a closure leads nowhere");
      atlas_.graph.Use(atlas_.graph.AddClosure(edge), true);
    }
    const Json fixes = index_.value("fixes", Json::array());
    for (const Json& fix : ListIn(fixes)) {
      const auto vector = [&](const char* key) {
        return MatrixIn<Eigen::Vector3d>(fix.at(key), 1e12);
      };
      atlas_.fixes.push_back(
          {static_cast<int>(
               CountIn(fix.at("keyframe"), 0, atlas_.graph.size() - 1)),
           vector("offset"), vector("position"), vector("sigma")});
    }
    atlas_.utm_zone = index_.value("utm_zone", "");
    if (!atlas_.utm_zone.empty() && EpsgOfUtmZone(atlas_.utm_zone) == 0)
      Fail("its UTM zone is unknown");
    if (!atlas_.canvas || !images_.empty())
      Fail("its images do not match its keyframes");
    return std::move(atlas_);
  }

 private:
  void AddKeyframe(const Json& json) {
    const int node = atlas_.graph.size();
    const PoseEdge link = EdgeIn(json.at("link"), node + 1);
    if (link.source != node || (link.target < 0) != (node == 0))
      Fail("its chain is broken");
    const int recordings = atlas_.recordings();
    atlas_.keyframes.push_back(
        {static_cast<size_t>(CountIn(json.at("frame"), 0, int64_t{1} << 50)),
         PoseIn(json.at("T_sensor_view")), NumberIn(json.at("travelled")),
         json.contains("image") ? SnapshotIn(json["image"]) : nullptr,
         static_cast<int>(CountIn(json.at("recording"),
                                  std::max(recordings - 1, 0), recordings))});
    atlas_.graph.Place(atlas_.graph.AddNode(link), PoseIn(json.at("pose")));
  }

  // Its images are halved down to `working_pixels`, if they can be.
  const Sensor& SensorIn(const Json& json, int pixels, int working_pixels) {
    const Json::array_t& texts = ListIn(index_.at("sensors"));
    const std::pair<int64_t, int> key = {
        CountIn(json, 0, static_cast<int64_t>(texts.size()) - 1),
        working_pixels};
    if (sensors_.contains(key)) return sensors_.at(key);
    const SensorDescription description =
        SensorFromString(texts[key.first].get<std::string>());
    if (1.0 * description.width * description.height > 1e6 + 256.0 * pixels)
      Fail("a sensor is far larger than its image");
    const Sensor sensor(description, working_pixels);
    const LevelGeometry& finest = DataOf(sensor).levels[0];
    constexpr int kCoarsePixels = 32'000;
    if (finest.width * finest.height > pixels + kCoarsePixels)
      Fail("a sensor is far larger than its image");
    return sensors_.emplace(key, sensor).first->second;
  }

  std::shared_ptr<const Snapshot> SnapshotIn(const Json& json) {
    // Each pixel takes a byte or more, so the file bounds all that is
    // allocated.
    const int64_t bytes = CountIn(json.at("bytes"), 1, images_.size());
    const int pixels =
        CountIn(json.at("pixels"), 1, std::min(bytes, kMaxPixels));
    FrameData shell(SensorIn(json.at("projection"), pixels, pixels));
    if (shell.geometry(0).width * shell.geometry(0).height != pixels)
      Fail("an image does not match its sensor");
    shell.typical_distance = NumberIn(json.at("typical_distance"), 0);
    shell.readout_motion = MatrixIn<Vector6d>(json.at("readout_motion"), 1e6);
    std::vector<PackedFrame::Scale> scales;
    for (const Json& channel : ListIn(json.at("channels"))) {
      const Json::array_t& own = ListIn(channel.at("scales"));
      if (own.empty()) Fail("a channel is empty");
      shell.layout.Add(channel.at("name").get<std::string>(), own.size());
      constexpr double kMost = std::numeric_limits<float>::max();
      for (const Json& scale : own) {
        scales.push_back(
            {static_cast<float>(NumberIn(scale.at(0), -kMost, kMost)),
             static_cast<float>(NumberIn(scale.at(1), 0, kMost))});
      }
    }
    if (!atlas_.canvas) atlas_.canvas = shell.sensor;
    if (atlas_.canvas->traits().is_camera != shell.sensor.traits().is_camera)
      Fail("it mixes cameras and LiDARs");
    PackedFrame image(std::move(shell), std::move(scales),
                      std::string(images_.substr(0, bytes)));
    images_.remove_prefix(bytes);
    FrameData frame = image.Unpack();
    frame.typical_distance = image.shell().typical_distance;
    return std::make_shared<Snapshot>(Snapshot{
        Glimpse(frame, SensorIn(json.at("sensor"), pixels, 1), atlas_.canvas),
        std::move(image)});
  }

  Json index_;
  std::string_view images_;  // That are still to be read.
  std::map<std::pair<int64_t, int>, Sensor> sensors_;
  AtlasData atlas_;
};

}  // namespace

std::string EncodeAtlas(const AtlasData& atlas) {
  return AtlasWriter().Write(atlas);
}

AtlasData DecodeAtlas(std::string_view bytes) {
  AtlasReader reader(bytes);
  try {
    return reader.Read();
  } catch (const Json::exception& error) {
    Fail("the atlas is damaged: ", error.what());
  } catch (const InputError& error) {
    Fail("the atlas is damaged: ", error.what());
  }
}

}  // namespace mpr::internal
