#include "mpr_ceres/calibration/internal/link.h"

#include <ceres/dynamic_autodiff_cost_function.h>

#include <cmath>

#include "mpr_ceres/solver/internal/packing.h"
#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
namespace {

// One weighted component of a cue at one point.
struct Row {
  double residual;
  Vector6d by_motion;
  int point;
  bool is_of_color;
};

// In the order of the points.
std::vector<Row> RowsOf(const Objective& objective) {
  const std::vector<CueTerm>& terms = objective.terms();
  const int count = objective.points().size;
  Planes weights(terms.size(), count);
  for (size_t t = 0; t < terms.size(); ++t) {
    ForEachLanes(count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      const Loss& loss = terms[t].loss();
      const L slope = loss.Evaluate(L::Load(terms[t].weights().held + i))[1];
      (L::Load(terms[t].weights().scale + i) * sqrt(loss.weight * slope))
          .Store(weights[t] + i);
    });
  }
  std::vector<Row> rows;
  for (int point = 0; point < count; ++point) {
    const int i = point % kBlockSize;
    for (size_t t = 0; t < terms.size(); ++t) {
      const CueTerm& term = terms[t];
      const double weight = weights[t][point];
      const std::string& channel = TraitsOf(term.cue()).channel;
      for (int c = 0; c < term.size() && weight > 0; ++c) {
        const ResidualRow& own = term.rows(point / kBlockSize)[c];
        Row row = {weight * *own.residual.at(i),
                   {},
                   point,
                   channel == kIntensityChannel || channel == kColorChannel};
        for (int k = 0; k < 6; ++k)
          row.by_motion[k] = weight * *own.jacobian[k].at(i);
        if (row.by_motion.allFinite()) rows.push_back(row);
      }
    }
  }
  return rows;
}

Eigen::Vector3d SpeedOf(const Eigen::Vector3d& point, const Vector6d& twist) {
  return twist.head<3>() + twist.tail<3>().cross(point);
}

// The rows' residuals at other offsets. Each reading then stands for another
// point, and was taken at another time, in both frames.
struct Recalibrated {
  template <typename T>
  bool operator()(T const* const* offsets, T* residuals) const {
    std::vector<T> values;
    for (const SensorParameter& p : model.parameters)
      values.push_back(p.value + p.tolerance * offsets[0][values.size()]);
    const auto change = [&](int k) {
      return model.parameters[k].tolerance * (offsets[0][k] - built[k]);
    };
    const Pose T_points_image = passage.T_image_points.inverse();
    const Eigen::Matrix3d R_image_points = passage.T_image_points.linear();
    Eigen::Vector3<T> move;
    Eigen::Vector3d drift;  // Of the point against the image, in a second.
    for (size_t i = 0; i < rows.size(); ++i) {
      const Row& row = rows[i];
      if (i == 0 || row.point != rows[i - 1].point) {
        const Eigen::Vector3d landed = points[row.point].cast<double>();
        const Eigen::Vector3d origin = T_points_image * landed;
        const ShiftedReading<T> there =
            model.reader.Read(sensor, origin, values);
        const ShiftedReading<T> here =
            model.reader.Read(sensor, landed, values);
        move = R_image_points * there.shift - here.shift;
        const Eigen::Vector3d carried =
            R_image_points * SpeedOf(origin, passage.points_velocity);
        const Eigen::Vector3d followed =
            SpeedOf(landed, passage.image_velocity);
        drift = carried - followed;
        if (model.is_timed) {
          move += (there.phase * carried - here.phase * followed) *
                  change(model.readout_time());
        }
      }
      const Eigen::Vector3d slope = row.by_motion.head<3>();
      residuals[i] = row.residual + move.dot(slope);
      if (model.is_timed && row.is_of_color) {
        residuals[i] += drift.dot(slope) * change(model.color_delay());
      }
    }
    return true;
  }

  const std::vector<Row>& rows;
  ConstVectors points;
  const Passage& passage;
  const SensorModel& model;
  const Sensor& sensor;
  const std::vector<double>& built;  // Its offsets.
};

// The same cost in few rows, by PackEquations().
struct PackedLink {
  template <typename T>
  bool operator()(T const* const* parameters, T* residuals) const {
    Eigen::VectorX<T> step(root.cols());
    Rigid<T>::Of(parameters[0]).ToTwist(step.data());
    for (size_t k = 0; k < offsets.size(); ++k)
      step[6 + k] = parameters[1][k] - offsets[k];
    Eigen::VectorX<T>::Map(residuals, start.size()) =
        start + root.lazyProduct(step);
    return true;
  }

  Eigen::VectorXd start;
  Eigen::MatrixXd root;
  std::vector<double> offsets;
};

}  // namespace

std::unique_ptr<ceres::CostFunction> MakeLink(
    const Objective& objective, const Passage& passage,
    const SensorModel& model, const Sensor& sensor,
    const std::vector<double>& offsets) {
  const int size = 6 + model.size();
  struct {
    double cost;
    Eigen::VectorXd gradient;
    Eigen::MatrixXd hessian;
  } sums = {objective.Initial().cost, Eigen::VectorXd::Zero(size),
            Eigen::MatrixXd::Zero(size, size)};
  const std::vector<Row> rows = RowsOf(objective);
  ceres::DynamicAutoDiffCostFunction<Recalibrated, SensorJet::DIMENSION> all(
      new Recalibrated{rows, VectorsOf(objective.points().planes, kPosition),
                       passage, model, sensor, offsets});
  all.AddParameterBlock(model.size());
  all.SetNumResiduals(rows.size());
  std::vector<double> residuals(rows.size());
  ceres::Matrix by_offsets(rows.size(), model.size());
  const double* at = offsets.data();
  double* jacobian = by_offsets.data();
  all.Evaluate(&at, residuals.data(), &jacobian);
  Eigen::VectorXd row(size);
  for (size_t i = 0; i < rows.size(); ++i) {
    row << rows[i].by_motion, by_offsets.row(i).transpose();
    if (!row.allFinite()) continue;
    sums.gradient += rows[i].residual * row;
    sums.hessian.noalias() += row * row.transpose();
  }
  auto* packed = new PackedLink{Eigen::VectorXd(size + 1),
                                Eigen::MatrixXd(size + 1, size), offsets};
  PackEquations(sums, size, &packed->root, &packed->start);
  auto link = std::make_unique<
      ceres::DynamicAutoDiffCostFunction<PackedLink, SensorJet::DIMENSION>>(
      packed);
  link->AddParameterBlock(kPoseParameters);
  link->AddParameterBlock(model.size());
  link->SetNumResiduals(size + 1);
  return link;
}

}  // namespace mpr::internal
