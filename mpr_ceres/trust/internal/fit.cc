#include "mpr_ceres/trust/internal/fit.h"

#include <Eigen/Eigenvalues>
#include <cmath>

#include "mpr_ceres/geometry/internal/eigenproblem.h"

namespace mpr::internal {
namespace {

// What blur and miscalibration add to the noise, as a share of the distance.
constexpr float kSystematicError = 0.012F;
// The least cosine between normals that agree.
constexpr float kParallel = 0.7F;
// The same between the pixels of a smooth surface.
constexpr float kSmooth = 0.9F;
// Chance explains this much of a texture.
constexpr double kLeastExplained = 0.2;
// How much a point behind the measured surface counts against a fit.
constexpr float kMaybeHidden = 0.3F;
// The same for a map, which need not hold all that stands in front.
constexpr float kMaybeUnmapped = 0.1F;

template <typename Mask, typename L>
Vec3<L> Either(const Mask& is_first, const Vec3<L>& a, const Vec3<L>& b) {
  return {Select(is_first, a.x, b.x), Select(is_first, a.y, b.y),
          Select(is_first, a.z, b.z)};
}

// Divides the image into tiles of about a dozen points, and counts those with a
// surface that a model point lands on.
class Coverage {
 public:
  Coverage(const Grid& grid, int points)
      : grid_(grid),
        tile_(std::max(2.0, std::sqrt(12.0 * grid.width() * grid.height() /
                                      std::clamp(points, 200, 2500)))),
        columns_(grid.width() / tile_ + 1),
        hit_(columns_ * (grid.height() / tile_ + 1)) {}

  void Add(int offset) {
    const int y = (offset + 0.5) * per_stride_;
    hit_[TileAt(offset - y * grid_.stride(), y)] = 1;
  }

  double Share() const {
    const int step = std::max(tile_ / 3, 1);
    int surface = 0;
    int covered = 0;
    for (int y = 0; y < grid_.height(); y += step) {
      for (int x = 0; x < grid_.width(); x += step) {
        if (std::isnan(grid_.row(kCellMask, y)[x])) continue;
        ++surface;
        covered += hit_[TileAt(x, y)];
      }
    }
    return surface == 0 ? 0 : 1.0 * covered / surface;
  }

 private:
  // A division for each point would take longer than all else here.
  int TileAt(int x, int y) const {
    return static_cast<int>((y + 0.5) * per_tile_) * columns_ +
           static_cast<int>((x + 0.5) * per_tile_);
  }

  const Grid& grid_;
  int tile_;
  double per_stride_ = 1.0 / grid_.stride();
  double per_tile_ = 1.0 / tile_;
  int columns_;
  std::vector<char> hit_;
};

}  // namespace

// Rooms that look alike agree on their walls. What gives them away is the
// little furniture that one shows and the other sees through.
double Fit::Score() const {
  return agreement * std::min(overlap, 0.6) *
         std::max(explained, kLeastExplained) * std::min(evidence, 1.0) /
         (1 + 5 * conflict);
}

bool Fit::overlaps() const { return overlap >= 0.2 && inliers >= 40; }

bool Fit::believable() const {
  return overlaps() && agreement >= kLeastAgreement && !misses_pattern;
}

// The ground agrees wherever a car is placed on it, so the plain share of
// inliers says little. Each point therefore counts for the directions that its
// normal constrains, and the direction with the least support decides.
Fit MeasureFit(Objective& objective) {
  const WeighingContext& context = objective.context();
  const Grid& grid = *objective.view().grid;
  const float allowance =
      std::max(kSystematicError, 0.5F * objective.view().geometry->angle());
  const LanePose identity(Pose::Identity());
  Coverage coverage(grid, objective.points().size);
  Accumulator agreeing;
  Accumulator opposing;
  LaneSum seen_through;
  LaneSum unhidden;
  int landed = 0;
  const bool is_of_map = objective.is_of_map();
  // Nothing that a map lacks puts its points under a level LiDAR's ground.
  const float level = is_of_map && grid.wraps() ? kSmooth : INFINITY;
  for (int b = 0; b < objective.blocks(); ++b) {
    const LocatedBlock& block = objective.LocateBlock(b, identity);
    Column jacobian[6];
    Column agrees;
    Column opposes;
    ForEachLanes(block.count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      const Vec3<L> p = block.position.arrays().Load<L>(i);
      const L distance = L::Load(context.distances + block.begin + i);
      const L stretch = L::Load(block.stretch().value.at(i));
      const auto cell = block.Cell<L::kCount>(grid, i);
      const Vec3<L> measured = {cell.Pair(kGridNormal, 0, 0)[0],
                                cell.Pair(kGridNormal + 1, 0, 0)[0],
                                cell.Pair(kGridNormal + 2, 0, 0)[0]};
      // A scan may be too thin for normals, and a map too coarse, so such
      // points are taken to lie flat.
      const Vec3<L> own =
          objective.is_reversed() ? measured : block.normal.arrays().Load<L>(i);
      const auto has_normal = IsFinite(own.x) || L(is_of_map ? 0 : 1) > 0;
      const Vec3<L> flat = Either(has_normal, own, measured);
      const L gap = abs(stretch - 1) * Max(-Dot(flat, p), 0.2F * distance);
      const auto close =
          gap < 2 * context.noise.At(distance) + allowance * distance;
      // One that is off the surface has only its line of sight to go by.
      const Vec3<L> n = Either(has_normal || close, flat, p * (-1 / distance));
      // In foliage, or where the noise is far larger than a pixel, the next
      // pixel's normal already points elsewhere.
      const Vec3<L> next = {cell.Pair(kGridNormal, 0, 1)[1],
                            cell.Pair(kGridNormal + 1, 0, 1)[1],
                            cell.Pair(kGridNormal + 2, 0, 1)[1]};
      const auto is_smooth = Dot(measured, next) > kSmooth;
      const auto tilted = Dot(n, measured) < kParallel && is_smooth;
      const auto agree = close && !tilted;
      // Things that move are mostly near, and fill more pixels than their
      // share.
      const L reach = Min(distance * (1 / context.typical_distance), 2);
      const L weight = Keep(IsFinite(stretch) && L::Ramp() < block.count - i &&
                                (has_normal || is_smooth),
                            reach * reach);
      Keep(agree, weight).Store(agrees.at(i));
      // A point behind the measured surface may just be hidden, but the sensor
      // has looked through one in front of it.
      const L hidden = Select(abs(measured.z) > level, L(1),
                              L(is_of_map ? kMaybeUnmapped : kMaybeHidden));
      Keep(!agree, weight * Select(stretch < 1 && !close, hidden, L(1)))
          .Store(opposes.at(i));
      seen_through.Add(Keep(stretch > 1 && !close, weight));
      unhidden.Add(Keep(stretch > 1 || close, weight));
      // Far points must not decide the rotations alone.
      const Vec3<L> lever =
          Cross(p, n) * (1 / Max(distance, context.typical_distance));
      const L row[6] = {n.x, n.y, n.z, lever.x, lever.y, lever.z};
      Unroll<6>([&](int k) { row[k].Store(jacobian[k].at(i)); });
    });
    agreeing.AddWeighted(agrees, jacobian, agrees, block.count);
    opposing.AddWeighted(agrees, jacobian, opposes, block.count);
    for (int i = 0; i < block.count; ++i) {
      if (!(*block.stretch().value.at(i) > 0)) continue;
      coverage.Add(block.offsets[i]);
      ++landed;
    }
  }

  Fit fit;
  fit.inliers = objective.inliers();
  fit.conflict =
      unhidden.Total() > 0 ? seen_through.Total() / unhidden.Total() : 0;
  fit.overlap = objective.is_reversed()
                    ? 1.0 * landed / std::max(objective.model_points(), 1)
                    : coverage.Share();
  const Matrix6d support = agreeing.Take().hessian;
  const Matrix6d total = support + opposing.Take().hessian;
  if (total.trace() > 0) {
    constexpr double kEnoughSupport = 4e-4;
    constexpr double kMuchOfTheModel = 0.45;
    const double least =
        SolveEigenproblem(support, Matrix6d::Identity()).values[0];
    fit.evidence =
        std::max(least / kEnoughSupport, fit.inliers / kMuchOfTheModel) /
        objective.model_points();
    // A direction that no point bears on takes the overall share. In a map it
    // may be one that is left to a few stray points.
    const Matrix6d share = (is_of_map ? 0.02 : 0.002) * Matrix6d::Identity();
    fit.agreement = SolveEigenproblem(support + share * support.trace(),
                                      total + share * total.trace())
                        .values[0];
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> normals;
    fit.loosest = normals.computeDirect(total.topLeftCorner<3, 3>())
                      .eigenvectors()
                      .col(0);
    fit.support = normals.eigenvalues()[0] / normals.eigenvalues().sum();
  }
  for (const CueTerm& term : objective.terms()) {
    if (term.is_geometric()) continue;
    fit.explained = std::min<double>(fit.explained, term.explained());
    fit.misses_pattern |=
        term.has_pattern() && term.explained() < kLeastExplained;
  }
  return fit;
}

Fit BothWays(const Fit& there, const Fit& back) {
  Fit fit = there;
  fit.agreement = (there.agreement + back.agreement) / 2;
  fit.conflict = (there.conflict + back.conflict) / 2;
  return fit;
}

std::ostream& operator<<(std::ostream& out, const Fit& fit) {
  return out << "overlap " << fit.overlap << ", agreement " << fit.agreement
             << ", conflict " << fit.conflict << ", texture explained "
             << fit.explained;
}

}  // namespace mpr::internal
