"""Registration of a pair."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _core
from ._checks import Array, PathLike, numbers
from ._core import InputError
from ._imu import ImuEstimate
from ._map_model import MapModel
from ._measurements import DepthImage, Measurement, PointCloud, as_measurement
from ._sensor import Sensor, as_sensor, from_json

Status = Literal[
    "converged",
    "degenerate",
    "low_overlap",
    "poor_fit",
    "not_converged",
    "unusable_frame",
]
CloudKind = Literal["scan", "map"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """They mean what the flags of `mpr` with these names do. None is the default."""

    cues: Sequence[str] = ()
    """Of "intensity", "color", "depth", "range", "normal" and "channel:NAME[:I]"."""
    information: Mapping[str, ArrayLike] = field(default_factory=dict)
    """For some of `cues`: a weight, a diagonal or a whole information matrix."""
    engine: Literal["per_point", "packed"] | None = None
    weighting: Literal["adaptive", "fixed"] | None = None
    gradient: Literal["bilinear", "central"] | None = None
    max_points: int | None = None
    max_rounds: int | None = None
    search: bool | None = None
    threads: int | None = None
    """How many share a search: 1 by default."""
    keyframes: int | None = None
    """Odometry only."""
    deskew: bool | None = None
    """Odometry only."""
    outside_noise: float | None = None
    """Odometry only: of the outside poses' step between two frames, in metres."""
    outside_noise_deg: float | None = None
    """The same for its turn."""
    level: bool | None = None
    """Odometry and Slam only: whether the world has z up."""

    def __post_init__(self) -> None:
        cues = self.cues.split(",") if isinstance(self.cues, str) else self.cues
        object.__setattr__(self, "cues", tuple(cues))
        object.__setattr__(self, "information", dict(self.information))
        for name in self.information:
            if name not in self.cues:
                raise InputError(f"information weighs '{name}', so name it in cues too")
        _core.check_options(self)


@dataclass(frozen=True)
class Level:
    """One level of the pyramid, as its last round found it."""

    width: int
    height: int
    visible_points: int
    rounds: int
    iterations: int
    inliers: dict[str, int]
    errors: dict[str, float]
    """The root mean square residual of each cue's inliers, in its own units."""


@dataclass(frozen=True, eq=False)
class Result:
    T_target_source: Array
    """4x4. It maps the source's points into the target's frame."""
    status: Status
    """The pose can be trusted if this is "converged"."""
    covariance: Array
    """6x6, of x in truth = T_target_source Exp(x): metres, then radians."""
    unconstrained: Array
    """(K, 6) unit twists that the scene leaves free, and where the guess is kept."""
    overlap: float
    agreement: float
    levels: tuple[Level, ...]
    """Finest first."""
    notes: tuple[str, ...] = ()
    """What was chosen, such as the sensor."""


@dataclass(frozen=True, eq=False)
class OdometryResult:
    T_world_sensor: Array
    """4x4. The world is the sensor's frame at the first measurement, or level."""
    tracked: bool
    """False if the pose cannot be trusted: a prediction, or a doubtful fit."""
    is_keyframe: bool
    sweep_motion: Array
    """The twist that the scan was deskewed with."""
    registration: Result
    """Against the local model, with the status and the covariance."""
    timestamp: float | None = None
    """The instant of the pose: the one given, moved to the middle of the sweep."""
    disputes_outside_pose: bool = False
    """Whether the scene contradicts the outside pose, which was then left out."""
    sweep_wobble: tuple[Array, ...] = ()
    """The 4x4 poses that an IMU adds to `sweep_motion`, evenly through the sweep."""
    prediction_covariance: Array | None = None
    """6x6, of the pose as the motion alone predicted it."""
    imu: ImuEstimate | None = None
    """Set while an IMU is in use."""
    disputes_imu: bool = False
    """Whether the scene contradicts its readings here, which were then left out."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What seems wrong. Each is also a UserWarning."""


def register(
    target: Measurement | MapModel | ArrayLike,
    source: Measurement | MapModel | ArrayLike,
    sensor: Sensor | PathLike | None = None,
    options: Options | None = None,
    initial_guess: ArrayLike | None = None,
    *,
    target_is: CloudKind | None = None,
    source_is: CloudKind | None = None,
) -> Result:
    """Finds the pose that maps the source's points into the target's frame.

    A bare array is a cloud if it is (N, 3), (N, 4) or (H, W, 3), and otherwise a
    depth image. `sensor` may be a preset or a file, and is inferred for clouds.

    Either side may be a map. Clouds are judged by their points, unless `target_is`
    or `source_is` says what they are; one beside a `MapModel` is taken for a scan.
    """
    for name, kind in (("target_is", target_is), ("source_is", source_is)):
        if kind not in (None, "scan", "map"):
            raise InputError(f"{name} must be 'scan' or 'map', not {kind!r}")
    guess = _pose("initial_guess", initial_guess)
    given = as_sensor(sensor)
    if isinstance(target, MapModel) or isinstance(source, MapModel):
        return _register_prepared(
            _prepared("target", target, target_is),
            _prepared("source", source, source_is),
            given,
            _as_options(options),
            guess,
        )
    sides = as_measurement("target", target), as_measurement("source", source)
    _warn_of_setup(sides[1], given)
    if isinstance(sides[1], PointCloud) and (
        warning := _core.unit_warning(sides[1], given)
    ):
        warnings.warn(warning, stacklevel=2)
    pair = _core.Pair(*sides, given, target_is or "", source_is or "")
    fields = pair.register(
        _with_feature(_as_options(options), pair.is_camera(), *sides), guess
    )
    return _result({**fields, "notes": tuple(pair.notes())})


def _prepared(
    name: str, side: Measurement | MapModel | ArrayLike, kind: CloudKind | None
) -> Measurement | MapModel:
    if isinstance(side, MapModel):
        if kind == "scan":
            raise InputError(f"{name} is a MapModel, which cannot be a scan")
        return side
    data = as_measurement(name, side)
    return MapModel(data) if kind == "map" else data


def _register_prepared(
    target: Measurement | MapModel,
    source: Measurement | MapModel,
    sensor: Sensor | None,
    options: Options,
    guess: Array | None,
) -> Result:
    """At least one side is a MapModel."""
    is_target = isinstance(target, MapModel)
    model, other = (target, source) if is_target else (source, target)
    assert isinstance(model, MapModel)
    if isinstance(other, MapModel):
        options = _with_feature(options, False, model._sample, other._sample)
        return _result(model._model.register(other._model, None, True, options, guess))
    sensor = from_json(_core.sensor_for(other, sensor))
    _warn_of_setup(other, sensor)
    options = _with_feature(options, sensor.is_camera, model._sample, other)
    fields = model._model.register(other, sensor, is_target, options, guess)
    return _result({**fields, "notes": (f"sensor {_core.describe(sensor)}",)})


def _warn_of_setup(
    data: Measurement, sensor: Sensor | None, stacklevel: int = 3
) -> None:
    """A wrong depth scale or image size gives a wrong pose that fits well."""
    if sensor is not None and isinstance(data, DepthImage):
        for message in _core.setup_warnings(data, sensor):
            warnings.warn(message, stacklevel=stacklevel)


def _as_options(options: Options | None) -> Options:
    if not isinstance(options, Options | None):
        raise InputError(f"options must be an Options, not {type(options).__name__}")
    return options or Options()


def _pose(name: str, pose: ArrayLike | None) -> Array | None:
    return None if pose is None else numbers(name, pose, (4, 4))


def _with_feature(options: Options, is_camera: bool, *sides: Measurement) -> Options:
    """Adds a cue for each component of the measurements' feature."""
    sizes = {_feature_size(side) for side in sides}
    if len(sizes) > 1:
        raise InputError(
            "target and source must both have a feature of one size, or neither"
        )
    added = [f"channel:feature{f':{i}' if i else ''}" for i in range(sizes.pop())]
    if not added or any(
        cue.split(":")[:2] == ["channel", "feature"] for cue in options.cues
    ):
        return options
    cues = options.cues or _core.default_cues(
        is_camera, all(map(_has_intensity, sides))
    )
    return replace(options, cues=[*cues, *added])


def _feature_size(data: Measurement) -> int:
    if data.feature is None:
        return 0
    has_components = data.feature.ndim == (3 if isinstance(data, DepthImage) else 2)
    return int(data.feature.shape[-1]) if has_components else 1


def _has_intensity(data: Measurement) -> bool:
    if isinstance(data, DepthImage):
        return data.color is not None
    return data.intensities is not None or data.colors is not None


def _result(fields: dict[str, Any]) -> Result:
    fields["levels"] = tuple(Level(**level) for level in fields["levels"])
    return Result(**fields)
