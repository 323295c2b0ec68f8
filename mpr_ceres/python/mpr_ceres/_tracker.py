"""What Odometry, Slam and Localizer share."""

import threading
import warnings
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import Array, PathLike, numbers
from ._core import InputError
from ._imu import ImuEstimate
from ._measurements import Measurement, as_measurement
from ._registration import Options, _as_options, _pose, _warn_of_setup, _with_feature
from ._sensor import Sensor, as_sensor, from_json

Core = TypeVar("Core", bound="_core._Tracker")


class Tracker(ABC, Generic[Core]):
    """Starts the library's tracker once a measurement has settled the sensor."""

    def __init__(
        self, sensor: Sensor | PathLike | None = None, options: Options | None = None
    ) -> None:
        self._sensor = as_sensor(sensor)
        self._options = _as_options(options)
        self._tracker: Core | None = None
        self._sensor_guess: _core.SensorGuess | None = None
        self._lock = threading.RLock()
        # Of the IMU, until there is a tracker to take them.
        self._readings: list[Array] = []
        self._imu_start: ImuEstimate | None = None

    @property
    def sensor(self) -> Sensor | None:
        return self._sensor

    def add_imu(self, readings: ArrayLike) -> None:
        """Takes a reading or (N, 7) of them, as in `ImuData`, as they arrive.

        Those up to a frame's end should come before it. They are used at once if the
        sensor states `imu_mount`, and otherwise when the motion has shown it.
        """
        rows = numbers("readings", readings, (7,), ("N", 7)).astype(float)
        if not np.isfinite(rows).all():
            raise InputError("the IMU's reading is not finite")
        with self._lock:
            if self._tracker is None:
                self._readings.append(rows)
            else:
                self._tracker.add_imu(rows)

    def start_imu(self, imu: ImuEstimate) -> None:
        """Uses the readings from the next frame on, by what another run has found.

        Its gravity must be zero, or in the world as it is so far.
        """
        with self._lock:
            self._current().start_imu(imu)
            self._imu_start = imu

    @abstractmethod
    def _start(self, sensor: str, options: Options) -> Core:
        """`sensor` is the text of a sensor file."""

    def _current(self) -> Core:
        # Before the first measurement nothing has moved, whatever the sensor.
        return self._tracker or self._start(_core.named_sensor(b"vlp16"), Options())

    def _track(
        self,
        measurement: Measurement | ArrayLike,
        timestamp: float | None,
        outside_pose: ArrayLike | None,
        *targets: Measurement,
    ) -> dict[str, Any]:
        """`targets` must have the same feature as the measurement."""
        data = as_measurement("measurement", measurement)
        pose = _pose("outside_pose", outside_pose)
        with self._lock:
            guess, core = self._sensor_guess, self._tracker
            if guess is None or core is None:
                deskew = self._options.deskew is not False
                guess = _core.SensorGuess(data, self._sensor, deskew)
                sensor = from_json(guess.sensor())
                options = _with_feature(self._options, sensor.is_camera, data, *targets)
                core = self._start(sensor.to_json(), options)
                for rows in self._readings:
                    core.add_imu(rows)
                if self._imu_start:
                    core.start_imu(self._imu_start)
                fields = core.track(data, timestamp, pose, None)
                self._readings.clear()
                _warn_of_setup(data, sensor, stacklevel=4)
            else:
                fields = core.track(data, timestamp, pose, guess)
            if fields.pop("revised") or self._tracker is None:
                self._sensor = from_json(guess.sensor())
                notes = f"sensor {self._sensor}", guess.sweep_note()
                fields["registration"]["notes"] = tuple(filter(None, notes))
            self._sensor_guess, self._tracker = guess, core
            step = fields.get("odometry", fields)
            for message in (*guess.take_warnings(), *step["warnings"]):
                warnings.warn(message, stacklevel=3)
            return fields

    def _skip(
        self, timestamp: float | None, outside_pose: ArrayLike | None
    ) -> dict[str, Any]:
        pose = _pose("outside_pose", outside_pose)
        with self._lock:
            return self._current().track(None, timestamp, pose, self._sensor_guess)
