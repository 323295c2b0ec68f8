#ifndef MPR_CERES_MPR_CERES_H_
#define MPR_CERES_MPR_CERES_H_

// The public API, but for the templates that are slow to compile:
// cue/make_cue.h and sensor/make_sensor.h to add a cue or a projection,
// calibration/calibrate_projection.h, and jacobian/.

#include "mpr_ceres/atlas/atlas.h"
#include "mpr_ceres/atlas/graph_file.h"
#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/limits.h"
#include "mpr_ceres/calibration/calibrate.h"
#include "mpr_ceres/cue/cue.h"
#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/evaluation/trajectory.h"
#include "mpr_ceres/evaluation/trajectory_plot.h"
#include "mpr_ceres/geo/positions_file.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/grid/occupancy_grid.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/imu_file.h"
#include "mpr_ceres/io/map_file.h"
#include "mpr_ceres/io/recording.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "mpr_ceres/localization/localizer.h"
#include "mpr_ceres/mapping/voxel_map.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/model/map_model.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/pipeline/frame_source.h"
#include "mpr_ceres/pipeline/run_odometry.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/registration/register_map.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/render/error_images.h"
#include "mpr_ceres/sensor/frame.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/sensor.h"
#include "mpr_ceres/sensor/sensor_guess.h"
#include "mpr_ceres/slam/slam.h"
#include "mpr_ceres/slam/slam_plot.h"

#endif  // MPR_CERES_MPR_CERES_H_
