"""Sensor descriptions."""

import json
import os
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import PathLike
from ._measurements import Measurement, as_measurement


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """A camera or a LiDAR. The fields are a sensor file's keys: see docs/formats.md."""

    name: str = ""
    projection: Literal[
        "pinhole", "equidistant", "spherical", "cylindrical", "inferred"
    ] = "pinhole"
    width: int = 0
    height: int = 0

    fx: float = 0.0
    fy: float = 0.0
    cx: float = 0.0
    cy: float = 0.0
    distortion: tuple[float, ...] = ()
    depth_scale: float = 1000.0
    readout_time: float = 0.0

    min_azimuth_deg: float = -180.0
    max_azimuth_deg: float = 180.0
    min_elevation_deg: float = 0.0
    max_elevation_deg: float = 0.0
    beam_elevations_deg: tuple[float, ...] = ()
    elevation_correction_deg: float = 0.0

    min_range: float | None = None
    max_range: float | None = None
    noise_constant: float | None = None
    noise_quadratic: float | None = None

    mount: tuple[float, ...] = ()
    mount_varies: bool = False
    cloud_scale: float | None = None
    stamp_at: Literal["start", "middle", "end"] | None = None
    sweep_time: float | None = None
    color_delay: float = 0.0
    sweep: Literal["clockwise", "anticlockwise", "in_order", "none"] | None = None
    sweep_start_deg: float | None = None
    sweep_share: float | None = None
    imu_mount: tuple[float, ...] = ()
    imu_delay: float | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            array = np.asarray(value)
            if array.dtype.kind == "f" and not np.isfinite(array).all():
                raise _core.InputError(f"the sensor's {name} is not finite")
            # Plain Python values, so that sensors compare, hash and print well.
            plain = tuple(array.ravel().tolist()) if array.ndim else array.item()
            object.__setattr__(self, name, plain)
        _core.check_sensor(self)

    @property
    def is_camera(self) -> bool:
        return self.projection in ("pinhole", "equidistant")

    def to_json(self) -> str:
        """The text of a sensor file."""
        return json.dumps({"version": 2, **vars(self)})

    def __str__(self) -> str:
        return _core.describe(self)


def from_json(text: str) -> Sensor:
    fields = json.loads(text)
    del fields["version"]
    return Sensor(**fields)


def as_sensor(sensor: Sensor | PathLike | None) -> Sensor | None:
    if sensor is None or isinstance(sensor, Sensor):
        return sensor
    if not isinstance(sensor, str | bytes | os.PathLike):
        raise _core.InputError(
            f"sensor must be a Sensor, a preset or a file, not {type(sensor).__name__}"
        )
    return read_sensor(sensor)


def read_sensor(name: PathLike) -> Sensor:
    """A preset such as "tum_fr1", a sensor file, a calibration or Ouster metadata."""
    return from_json(_core.named_sensor(os.fsencode(name)))


def write_sensor(path: PathLike, sensor: Sensor) -> None:
    _core.write_sensor(os.fsencode(path), sensor.to_json())


def infer_sensor(cloud: Measurement | ArrayLike) -> Sensor:
    """The LiDAR or depth camera that took a cloud, and where it sat."""
    return from_json(_core.sensor_for(as_measurement("cloud", cloud), None))
