#include "mpr_ceres/atlas/graph_file.h"

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr {
namespace {

std::string G2oWords(const Pose& pose) {
  const Eigen::Quaterniond turn(pose.linear());
  Eigen::Matrix<double, 7, 1> values;
  values << pose.translation(), (turn.w() < 0 ? -1 : 1) * turn.coeffs();
  std::string words;
  for (const double value : values)
    words += " " + internal::FormatNumber(value);
  return words;
}

// g2o's error is a translation and the vector of a quaternion: half an angle.
std::string G2oInformation(const Matrix6d& covariance) {
  Vector6d scales;
  scales << 1, 1, 1, 2, 2, 2;
  const Matrix6d information =
      scales.asDiagonal() * covariance.inverse() * scales.asDiagonal();
  std::string words;
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column)
      words += " " + internal::FormatNumber(information(row, column));
  }
  return words;
}

}  // namespace

void WriteGraph(const std::string& path, const Atlas& atlas) {
  const internal::AtlasData& data = DataOf(atlas);
  const std::vector<internal::Keyframe>& keyframes = data.keyframes;
  if (keyframes.empty()) internal::Fail(path, ": the graph is empty");
  const auto id = [&](int node) {
    const internal::Keyframe& last = keyframes.back();
    return keyframes[node].recording == last.recording ? keyframes[node].frame
                                                       : last.frame + 1 + node;
  };
  std::string text;
  for (int node = 0; node < data.graph.size(); ++node) {
    text += internal::Concat(
        "VERTEX_SE3:QUAT ", id(node),
        G2oWords(data.PoseOf(node) * keyframes[node].T_sensor_view.inverse()),
        "\n");
  }
  for (const internal::PoseEdge& edge : data.graph.Edges()) {
    const Pose& T_source_view = keyframes[edge.source].T_sensor_view;
    text += internal::Concat(
        "EDGE_SE3:QUAT ", id(edge.target), " ", id(edge.source),
        G2oWords(keyframes[edge.target].T_sensor_view * edge.T_target_source *
                 T_source_view.inverse()),
        G2oInformation(
            internal::MoveCovariance(T_source_view, edge.covariance)),
        "\n");
  }
  internal::WriteFile(path, text);
}

}  // namespace mpr
