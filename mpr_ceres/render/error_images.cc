#include "mpr_ceres/render/error_images.h"

#include <cmath>
#include <opencv2/imgproc.hpp>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/model/internal/cloud_points.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/registration/internal/aligner.h"
#include "mpr_ceres/registration/internal/cloud_frames.h"

namespace mpr {
namespace {

using internal::kBlockSize;
using internal::kNaN;

struct Residuals {
  std::string cue;
  cv::Mat1f sizes;  // NaN where there is none.
};

std::vector<Residuals> Measure(const Pair& pair, const Pose& T_target_source,
                               const RegistrationOptions& options) {
  const internal::FrameData& frame = DataOf(pair.image());
  const auto* model_frame = std::get_if<Frame>(&pair.model());
  const Pose T_model_sensor = internal::BetweenViews(
      pair.swapped() ? T_target_source.inverse() : T_target_source,
      model_frame != nullptr ? DataOf(*model_frame).T_cloud_view
                             : Pose::Identity(),
      frame.T_cloud_view);
  const std::vector<internal::ModelPart> model = {
      model_frame != nullptr
          ? internal::SelectPoints(DataOf(*model_frame), DataOf(frame.sensor),
                                   0)
          : internal::ViewCloud(std::get<PointCloud>(pair.model()),
                                T_model_sensor, frame, 0)};
  const internal::Scene scene = {model, frame};
  internal::Objective objective(internal::ChooseCues(options, scene),
                                options.weighting, options.gradient);
  objective.Prepare(scene, 0, T_model_sensor.inverse(), 1);

  const Grid& grid = frame.levels[0];
  std::vector<Residuals> images;
  for (const internal::CueTerm& term : objective.terms()) {
    images.push_back(
        {term.cue().name(), cv::Mat1f(grid.height(), grid.width(), kNaN)});
  }
  const internal::LanePose identity(Pose::Identity());
  for (int b = 0; b < objective.blocks(); ++b) {
    const internal::LocatedBlock& block = objective.LocateBlock(b, identity);
    for (size_t t = 0; t < images.size(); ++t) {
      const internal::CueTerm& term = objective.terms()[t];
      const internal::ResidualRow* rows = term.rows(b);
      for (int i = 0; i < block.count; ++i) {
        float size = 0 * *block.stretch().value.at(i);
        for (int c = 0; c < term.size(); ++c) {
          size = std::hypot(size, *rows[c].residual.at(i));
        }
        if (!std::isfinite(size)) continue;
        // Each point paints its whole cell, which leaves no moire.
        const cv::Rect cell(block.offsets[i] % grid.stride(),
                            block.offsets[i] / grid.stride(), 2, 2);
        images[t].sizes(cell & cv::Rect(0, 0, grid.width(), grid.height())) =
            size;
      }
    }
  }
  return images;
}

double FullScale(const cv::Mat1f& before, const cv::Mat1f& after) {
  double scale = 1e-9;
  for (const cv::Mat1f* image : {&before, &after}) {
    std::vector<float> sizes;
    std::copy_if(image->begin(), image->end(), std::back_inserter(sizes),
                 [](float size) { return size >= 0; });
    scale = std::max<double>(scale, internal::Quantile(sizes, 0.9));
  }
  return scale;
}

cv::Mat Colour(const cv::Mat1f& sizes, double full_scale,
               const internal::LevelGeometry& geometry) {
  cv::Mat levels;
  cv::Mat picture;
  sizes.convertTo(levels, CV_8U, 255 / full_scale);
  cv::applyColorMap(levels, picture, cv::COLORMAP_VIRIDIS);
  picture.setTo(cv::Scalar::all(40), ~(sizes >= 0));
  // Keeps the scene's proportions where the pixels are not square.
  const double tall = geometry.angle_v / geometry.angle_u;
  cv::resize(picture, picture, {}, std::max(std::round(1 / tall), 1.0),
             std::max(std::round(tall), 1.0), cv::INTER_NEAREST);
  return picture;
}

}  // namespace

std::vector<ErrorImages> RenderErrorImages(const Pair& pair, const Pose& before,
                                           const Pose& after,
                                           const RegistrationOptions& options) {
  options.Validate();
  const std::vector<Residuals> first = Measure(pair, before, options);
  const std::vector<Residuals> second =
      before.matrix() == after.matrix() ? first : Measure(pair, after, options);
  const internal::LevelGeometry& geometry = DataOf(pair.image()).geometry(0);
  std::vector<ErrorImages> images;
  for (size_t t = 0; t < first.size(); ++t) {
    const double scale = FullScale(first[t].sizes, second[t].sizes);
    images.push_back({first[t].cue, Colour(first[t].sizes, scale, geometry),
                      Colour(second[t].sizes, scale, geometry), scale});
  }
  return images;
}

}  // namespace mpr
