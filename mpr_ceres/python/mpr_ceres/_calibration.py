"""Calibration from an ordinary recording."""

import warnings
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _core
from ._checks import PathLike, numbers
from ._core import InputError
from ._files import RecordedFrame
from ._measurements import as_measurement
from ._registration import Options, _as_options
from ._sensor import Sensor, as_sensor, from_json


@dataclass(frozen=True)
class CalibratedParameter:
    name: str
    initial: float
    value: float
    """`initial`, unless it is determined."""
    standard_deviation: float
    """Infinite if the recording says nothing, or if the parameter was to be kept."""
    determined: bool


@dataclass(frozen=True)
class Calibration:
    sensor: Sensor
    """With the parameters' values."""
    parameters: dict[str, CalibratedParameter]
    frames: int
    """Those that were tracked: of a long recording, a few."""
    lost: int
    keyframes: int
    pairs: int


def calibrate(
    frames: Iterable[RecordedFrame],
    sensor: Sensor | PathLike | None = None,
    options: Options | None = None,
    *,
    keep: Sequence[str] = (),
    threads: int = 2,
    imu: ArrayLike | None = None,
) -> Calibration:
    """Refines a sensor's parameters on a Recording, a Bag or a list of frames.

    It starts from `sensor`, or else from the recording's or an inferred one. The
    parameters named in `keep` stay as they are. `threads` does not change the result.
    With an `imu`'s readings, as in `ImuData`, it finds that IMU's mount and delay too.
    """
    if isinstance(frames, str | bytes) or not isinstance(frames, Iterable):
        raise InputError("frames must be a Recording, a Bag or RecordedFrames")
    if imu is not None and iter(frames) is frames:
        raise InputError("with an IMU the frames are read again, so pass no iterator")
    start = as_sensor(sensor) or getattr(frames, "sensor", None)
    recorded_scale = getattr(frames, "depth_scale", None)
    if start and start.is_camera and recorded_scale not in (None, start.depth_scale):
        warnings.warn(
            f"the sensor's depth_scale is {start.depth_scale:g}, "
            f"but the recording's is {recorded_scale:g}",
            stacklevel=2,
        )
    fields = _core.calibrate(
        lambda: map(_checked, frames),
        len(frames) if isinstance(frames, Sized) else 0,
        start,
        _as_options(options),
        keep.split(",") if isinstance(keep, str) else list(keep),
        threads,
        None if imu is None else numbers("imu", imu, ("N", 7)),
    )
    for message in fields.pop("warnings"):
        warnings.warn(message, stacklevel=2)
    fields["sensor"] = from_json(fields["sensor"])
    fields["parameters"] = {
        entry["name"]: CalibratedParameter(**entry) for entry in fields["parameters"]
    }
    return Calibration(**fields)


def _checked(frame: object) -> RecordedFrame:
    if not isinstance(frame, RecordedFrame):
        raise InputError(f"a frame must be a RecordedFrame, not {type(frame).__name__}")
    read = frame.read
    name = frame.name.encode(errors="backslashreplace").decode()
    return RecordedFrame(name, frame.timestamp, lambda: as_measurement(name, read()))
