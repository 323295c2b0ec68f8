"""Multi-cue photometric registration of RGB-D frames and LiDAR scans."""

from importlib.resources import files as _package_files

try:
    from ._core import InputError
except ImportError as error:
    if "libstdc++" in str(error):
        raise ImportError(
            f"mpr_ceres needs the libstdc++ of the GCC that built it ({error}). Add "
            "its directory to LD_LIBRARY_PATH, or install a manylinux wheel instead"
        ) from error
    _packages = (_package_files(__name__) / "debian_packages.txt").read_text().split()
    raise ImportError(
        f"mpr_ceres cannot load a system library ({error}). On Debian 12, "
        f"install them with: sudo apt-get install {' '.join(_packages)}"
    ) from error

from ._atlas import Atlas, read_atlas, write_atlas, write_graph
from ._bag import Bag
from ._calibration import CalibratedParameter, Calibration, calibrate
from ._files import (
    RecordedFrame,
    Recording,
    read_cloud,
    read_depth_image,
    read_map,
    write_cloud,
)
from ._grid import GridBuilder, OccupancyGrid, write_grid
from ._imu import ImuData, ImuEstimate, read_imu
from ._localizer import LocalizationResult, Localizer
from ._map_model import MapModel
from ._measurements import DepthImage, Measurement, PointCloud
from ._odometry import Odometry
from ._positions import PositionFit, Positions, read_positions, to_utm
from ._registration import (
    Level,
    OdometryResult,
    Options,
    Result,
    Status,
    register,
)
from ._sensor import Sensor, infer_sensor, read_sensor, write_sensor
from ._slam import Loop, Revision, Slam, SlamResult
from ._trajectory import (
    Metrics,
    Trajectory,
    evaluate,
    read_kitti_calibration,
    read_trajectory,
    write_trajectory,
)
from ._viewer import Viewer

__all__ = [
    "Atlas",
    "Bag",
    "CalibratedParameter",
    "Calibration",
    "DepthImage",
    "GridBuilder",
    "ImuData",
    "ImuEstimate",
    "InputError",
    "Level",
    "LocalizationResult",
    "Localizer",
    "Loop",
    "MapModel",
    "Measurement",
    "Metrics",
    "OccupancyGrid",
    "Odometry",
    "OdometryResult",
    "Options",
    "PointCloud",
    "PositionFit",
    "Positions",
    "RecordedFrame",
    "Recording",
    "Result",
    "Revision",
    "Sensor",
    "Slam",
    "SlamResult",
    "Status",
    "Trajectory",
    "Viewer",
    "calibrate",
    "evaluate",
    "infer_sensor",
    "read_atlas",
    "read_cloud",
    "read_depth_image",
    "read_imu",
    "read_kitti_calibration",
    "read_map",
    "read_positions",
    "read_sensor",
    "read_trajectory",
    "register",
    "to_utm",
    "write_atlas",
    "write_cloud",
    "write_graph",
    "write_grid",
    "write_sensor",
    "write_trajectory",
]
