#include "mpr_ceres/pipeline/internal/sweep_evidence.h"

#include <ceres/tiny_solver.h>
#include <ceres/tiny_solver_autodiff_function.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/model/internal/scan_panorama.h"
#include "mpr_ceres/model/internal/scan_points.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {
namespace {

// How the time of a point moves it along the normal of a surface.
struct Smear {
  Smear(const Eigen::Vector3d& point, const Eigen::Vector3d& normal,
        double own_phase, const Vector6d& motion)
      : azimuth(Degrees(std::atan2(point.y(), point.x()))),
        own_phase(own_phase),
        rate(normal.dot(motion.head<3>() + motion.tail<3>().cross(point))) {}

  double azimuth;
  double own_phase;
  double rate;
};

double TimeUnder(const SweepPattern& pattern, double azimuth,
                 double own_phase) {
  if (pattern.sweep == Sweep::kNone) return 0;
  if (pattern.sweep == Sweep::kInOrder) return pattern.share * own_phase;
  const double turns = 2 + (azimuth - pattern.start_deg) * (1.0 / 360);
  // A cast is far quicker than floor(), and a start is within a turn of zero.
  return (pattern.sweep == Sweep::kClockwise ? -pattern.share : pattern.share) *
         (turns - static_cast<int>(turns) - 0.5);
}

// A point of the source, and the surface of the target that it lands on.
struct Contact {
  double Shift(const SweepPattern& pattern) const {
    return source.rate * TimeUnder(pattern, source.azimuth, source.own_phase) -
           target.rate * TimeUnder(pattern, target.azimuth, target.own_phase);
  }

  Eigen::Vector3d normal;
  Eigen::Vector3d lever;  // The point's cross product with that.
  double gap;
  Smear target;
  Smear source;
};

// The gaps after a small twist of the source, bounded so that what has moved or
// was hidden does no harm.
struct BoundedGaps {
  int NumResiduals() const { return static_cast<int>(gaps.size() / kStep); }

  template <typename T>
  T At(size_t i, const T* twist) const {
    using std::sqrt;
    T gap(gaps[i]);
    for (int k = 0; k < 3; ++k) {
      gap += twist[k] * contacts[i].normal[k] +
             twist[3 + k] * contacts[i].lever[k];
    }
    return gap / sqrt(gap * gap + width * width);
  }

  template <typename T>
  bool operator()(const T* twist, T* residuals) const {
    for (int i = 0; i < NumResiduals(); ++i)
      residuals[i] = At(kStep * i, twist);
    return true;
  }

  // One contact in so many is a residual: a twist needs fewer than a verdict.
  static constexpr size_t kStep = 4;

  const std::vector<Contact>& contacts;
  double width;
  std::vector<double> gaps = {};
};

// With the points' own phases as its one channel.
ModelPart Deskewed(const SweptSample& sample, const SweepPattern& pattern) {
  const PointSet& points = sample.points;
  ModelPart part;
  part.layout.Add("phase", 1);
  Planes planes(kPointValues + 1, points.size + kBlockSize);
  std::vector<float> times(points.size + kMaxLanes);
  for (int i = 0; i < points.size; ++i) {
    const Eigen::Vector3f p = VectorsOf(points.planes, kPosition)[i];
    VectorsOf(planes, kPosition).Set(i, p);
    planes[kPointValues][i] = points.times[i];
    if (pattern.sweep == Sweep::kNone) continue;
    times[i] =
        TimeUnder(pattern, Degrees(std::atan2(p.y(), p.x())), points.times[i]);
  }
  LaneTwist(sample.motion)
      .Move(VectorsOf(planes, kPosition), times.data(), points.size);
  part.levels.push_back({std::move(planes), points.size});
  return part;
}

std::vector<Contact> FindContacts(const SweptSample& target,
                                  const SweptSample& source,
                                  const SweepPattern& pattern) {
  const std::vector<ModelPart> scan = {Deskewed(target, pattern)};
  ScanPanorama panorama;
  panorama.Render(scan, Pose::Identity(), scan[0].layout, {0.02F, 0});
  const FrameData& image = panorama.image();
  const Grid& grid = image.levels[0];
  const Pose T_target_source =
      target.T_world_view.inverse() * source.T_world_view;
  const PointSet points = ChoosePoints(Deskewed(source, pattern).levels[0],
                                       image, T_target_source, 5000)[0];
  std::vector<Contact> contacts;
  for (int i = 0; i < points.size; ++i) {
    const Eigen::Vector3d own =
        VectorsOf(points.planes, kPosition)[i].cast<double>();
    const Eigen::Vector3d p = T_target_source * own;
    const Projected<double> pixel =
        DataOf(image.sensor)
            .projector->Project(Vec3<double>{p.x(), p.y(), p.z()});
    if (!(pixel.v >= 0 && pixel.v <= grid.height() - 1)) continue;
    const int x = (std::lround(pixel.u) + grid.width()) % grid.width();
    const int y = std::lround(pixel.v);
    const Eigen::Vector3d surface =
        (image.geometry(0).Rays(y)[x] / grid.row(kInverseDistance, y)[x])
            .cast<double>();
    const Eigen::Vector3d normal =
        VectorsOf(grid, kGridNormal, y)[x].cast<double>();
    const Contact contact = {
        normal, p.cross(normal), normal.dot(p - surface),
        Smear(surface, normal, grid.row(kGridValues, y)[x], target.motion),
        Smear(own, T_target_source.linear().transpose() * normal,
              points.planes[kPointValues][i], source.motion)};
    // Skew explains no more than this, so the rest is something else.
    const double most =
        0.2 + std::abs(contact.target.rate) + std::abs(contact.source.rate);
    if (std::abs(contact.gap) < most && std::isfinite(contact.target.own_phase))
      contacts.push_back(contact);
  }
  return contacts;
}

}  // namespace

std::vector<SectorMisfits> SweepMisfits(
    const SweptSample& target, const SweptSample& source,
    const std::vector<SweepPattern>& patterns) {
  std::vector<Contact> contacts = FindContacts(target, source, patterns[0]);
  if (contacts.size() < 200) return {};
  std::vector<double> sizes(contacts.size());
  for (size_t i = 0; i < sizes.size(); ++i) {
    sizes[i] = std::abs(contacts[i].gap);
    contacts[i].gap -= contacts[i].Shift(patterns[0]);
  }
  BoundedGaps cost = {contacts, 0.01 + 2 * Median(sizes)};
  using Function =
      ceres::TinySolverAutoDiffFunction<BoundedGaps, Eigen::Dynamic, 6>;
  ceres::TinySolver<Function> solver;
  solver.options.max_num_iterations = 6;
  solver.options.function_tolerance =
      1e-4 * contacts.size() / BoundedGaps::kStep;
  std::vector<SectorMisfits> misfits;
  for (const SweepPattern& pattern : patterns) {
    cost.gaps.clear();
    for (const Contact& contact : contacts)
      cost.gaps.push_back(contact.gap + contact.Shift(pattern));
    Eigen::Matrix<double, 6, 1> twist = Vector6d::Zero();
    solver.Solve(Function(cost), &twist);
    SectorMisfits& sectors = misfits.emplace_back();
    for (size_t i = 0; i < contacts.size(); ++i) {
      const int sector = (contacts[i].source.azimuth / 360 + 1) * kSectors;
      sectors[sector % kSectors] +=
          std::pow(cost.At(i, twist.data()), 2) / contacts.size();
    }
  }
  return misfits;
}

}  // namespace mpr::internal
