"""ROS 1 and ROS 2 bags as recordings."""

import re
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from . import _core, _livox
from . import _ros_messages as ros
from ._bag_cameras import Cameras, camera
from ._bag_file import FIX, IMAGES, INFO, BagFile, Source, Topic
from ._bag_imu import read_bag_imu
from ._checks import Array, PathLike, printable, reading
from ._core import InputError
from ._files import RecordedFrame
from ._imu import ImuData
from ._measurements import DepthImage, Measurement
from ._positions import Positions, to_utm
from ._sensor import Sensor

# A depth image gets no colour if the nearest is further away, as in a folder.
MAX_COLOR_DELAY = 0.05
# A colour camera is part of the depth camera if it is this near and this parallel.
_MAX_BASELINE = 0.2
_MIN_COSINE = 0.95
# A projector's dots move with the camera, so infrared is no colour unless named.
_INFRARED = re.compile(r"infra|(^|[/_])(ir|nir|nearir)\d*([/_]|$)", re.I)
# What LiDARs and other cameras publish in the encodings of depth.
_NOT_DEPTH = re.compile(
    "(range|signal|reflec|intensity|ambient|noise)_image|confidence|amplitude|thermal",
    re.I,
)


@dataclass(frozen=True)
class _Message:
    time: float
    get: Callable[[], Any]


@dataclass(frozen=True)
class _Color:
    topic: Topic
    cameras: tuple[Sensor, Sensor, Array] | None = None
    """The depth's, the colour's and T_color_depth, unless it is aligned already."""

    @property
    def baseline(self) -> float:
        return float(np.linalg.norm(self.cameras[2][:3, 3])) if self.cameras else 0


class Bag:
    """The clouds or depth images of a .bag, or of a ROS 2 folder, .mcap or .db3.

    A topic that is not named is found if there is one candidate; otherwise
    InputError lists them. `color_topic` and `info_topic` may be "none".
    """

    def __init__(
        self,
        path: PathLike,
        *,
        topic: str = "",
        color_topic: str = "",
        info_topic: str = "",
    ) -> None:
        self._path = path
        self.notes: list[str] = []
        """What was chosen."""
        self.warnings: list[str] = []
        """Those of the notes that tell of a fault. Each is also a UserWarning."""
        self.sensor: Sensor | None = None
        """The camera, if the bag has its CameraInfo. It includes depth_scale."""
        self.depth_scale: float | None = None
        """Units a metre, if the bag says so."""
        self._color: Topic | None = None
        self._color_clock_lead = 0.0
        self._aligner: _core.ColorAligner | None = None
        with reading(printable(path)), self._open() as file:
            self._topics = file.survey()
            self._main = self._choose_main(topic, file)
            self.is_camera = not self._main.is_cloud
            if self.is_camera:
                cameras = Cameras(file, self._topics)
                self.depth_scale = cameras.depth_scale(self._main)
                self._size = ros.depth(self._main.sample).shape
                self._choose_camera(info_topic, cameras)
                self._choose_color(color_topic, cameras)
        if self._color:
            self._check_color()
        self._announce(self.warnings)

    def __len__(self) -> int:
        return self._main.count

    def __iter__(self) -> Iterator[RecordedFrame]:
        return self._frames()

    def read_imu(self, topic: str = "") -> ImuData:
        """That topic's readings, or the only IMU's. There may be none."""
        with reading(printable(self._path)), BagFile(self._path) as file:
            data = read_bag_imu(file, self._main, topic)
        self._announce(data.warnings)
        return data

    def read_positions(self, topic: str = "", utm_zone: str = "") -> Positions:
        """That topic's NavSatFix messages, or the only one's, in UTM."""
        return to_utm(self._geodetic(topic), utm_zone)

    def _geodetic(self, name: str) -> Array:
        with reading(printable(self._path)), BagFile(self._path) as file:
            found = file.of_type(FIX)
            if not name and len(found) != 1:
                raise InputError(f"choose a NavSatFix topic, from: {_list(found)}")
            topic = _named("positions", name or found[0].name, found)
            return np.array(
                [
                    ((ros.stamp_ns(m) if topic.has_stamps else at) / 1e9, *ros.fix(m))
                    for at, m in file.messages(topic.name)
                    if not isinstance(m, Exception)
                ]
            )

    def _open(self) -> AbstractContextManager[Source]:
        return BagFile(self._path)

    def _frames(self) -> Generator[RecordedFrame, None, None]:
        colors: Iterator[_Message] = iter(())
        if self._color:
            colors = self._messages(self._color, self._color_clock_lead)
        nearest, following = next(colors, None), next(colors, None)
        for index, message in enumerate(self._messages(self._main)):
            while (
                nearest
                and following
                and _comes_nearer(nearest, following, message.time)
            ):
                nearest, following = following, next(colors, None)
            is_near = nearest and abs(nearest.time - message.time) <= MAX_COLOR_DELAY
            name = f"{printable(self._path)}, message {index} of {self._main.name}"
            read = partial(self._decode, name, message, nearest if is_near else None)
            yield RecordedFrame(name, message.time, read)

    def _decode(
        self, name: str, message: _Message, color: _Message | None
    ) -> Measurement:
        with reading(name):
            data = message.get()
            if isinstance(data, _livox.Scan):
                return data.cloud()
            if not self.is_camera:
                return ros.cloud(data)
            depth = ros.depth(data)
            if color is None:
                return DepthImage(depth)
            pixels = ros.color(color.get())
            if self._aligner:
                pixels = self._aligner.align(depth, pixels)
            return DepthImage(depth, pixels, color_delay=color.time - message.time)

    def _messages(self, topic: Topic, clock_lead: float = 0) -> Iterator[_Message]:
        """A reader for each topic keeps memory flat, however they interleave."""
        # Places a message without a readable header in the headers' clock.
        header_lead = 0
        with reading(printable(self._path)), BagFile(self._path) as file:
            for received, message in file.messages(topic.name):
                if topic.has_stamps and not isinstance(message, Exception):
                    header_lead = ros.stamp_ns(message) - received
                yield _Message(
                    (received + header_lead) / 10**9 - clock_lead,
                    partial(_unwrap, message),
                )

    def _warn(self, message: str) -> None:
        self.notes.append(message)
        self.warnings.append(message)

    def _announce(self, messages: Iterable[str]) -> None:
        for message in messages:
            warnings.warn(message, stacklevel=3)

    def _choose_main(self, name: str, file: Source) -> Topic:
        typed = [topic for topic in self._topics if topic.type != INFO]
        if name:
            found = [_named("topic", name, typed)]
        else:
            found = [topic for topic in typed if topic.sample and _is_geometry(topic)]
            # ROS means mono16 as a grey image, so it is the last resort.
            found = [topic for topic in found if not _is_grey(topic)] or found
            for topic in typed:
                if topic.sample is None and topic.count > 0:
                    self._warn(f"cannot decode {topic.name}: {topic.error}")
        if not found:
            contents = [f"{name} ({kind})" for name, kind in sorted(file.types.items())]
            raise InputError(
                "".join(f"{warning}; apart from that, " for warning in self.warnings)
                + "it has no PointCloud2 or depth Image topic, nor a Livox CustomMsg, "
                + f"only: {', '.join(contents) or 'none'}"
            )
        return self._only("topic", found)

    def _only(self, option: str, found: list[Topic]) -> Topic:
        if len(found) > 1:
            raise InputError(f"choose with --{option}, from: {_list(found)}")
        self.notes.append(f"{option}: {found[0].name}")
        return found[0]

    def _choose_camera(self, name: str, cameras: Cameras) -> None:
        if name == "none":
            return
        infos = [topic for topic in self._topics if topic.type == INFO]
        found = (
            [_named("info_topic", name, infos)]
            if name
            else cameras.infos_of(self._main)
        )
        if not found:
            return
        info = self._only("info_topic", found)
        try:
            self.sensor = self._scaled(camera(info, self._main, self._size))
        except InputError as error:
            # The caller may know the intrinsics.
            self._warn(f"ignored {error}")

    def _scaled(self, sensor: Sensor) -> Sensor:
        return replace(sensor, depth_scale=self.depth_scale or sensor.depth_scale)

    def _choose_color(self, name: str, cameras: Cameras) -> None:
        if name == "none":
            return
        images = [topic for topic in self._topics if topic.type in IMAGES]
        if name:
            topic = _named("color_topic", name, images)
            with reading(topic.name):
                found = [self._plan_color(topic, cameras, is_named=True)]
        else:
            found = self._find_colors(images, cameras)
        if not found:
            self.notes.append("no colour is used; see --color_topic")
            return
        aligned = [color for color in found if color.cameras is None]
        chosen = aligned or [min(found, key=lambda color: color.baseline)]
        self._color = self._only("color_topic", [color.topic for color in chosen])
        # No latency is this long.
        if abs(lead := self._color.lead - self._main.lead) > 1:
            self._color_clock_lead = lead
            self.notes.append(
                f"the colour's clock is {lead:.3f} s ahead of the depth's, "
                "by the times of recording; that is taken off"
            )
        if pair := chosen[0].cameras:
            depth, color, pose = pair
            self._aligner = _core.ColorAligner(depth.to_json(), color.to_json(), pose)
            self.notes.append(
                f"aligning the colour to the depth by {depth.name} and {color.name}, "
                f"whose cameras are {1000 * chosen[0].baseline:.0f} mm apart"
            )

    def _find_colors(self, images: list[Topic], cameras: Cameras) -> list[_Color]:
        found, refusals = [], []
        for topic in images:
            if topic.sample is None or ros.is_depth(topic.sample):
                continue
            try:
                with reading(topic.name):
                    ros.color(topic.sample)
            except InputError as error:
                self._warn(f"cannot decode {error}")
                continue
            try:
                with reading(topic.name):
                    if _INFRARED.search(topic.name):
                        raise InputError("it is infrared")
                    found.append(self._plan_color(topic, cameras, is_named=False))
            except InputError as error:
                refusals.append(f"left out {error}")
        if not found:
            self.notes += refusals
        return found

    def _plan_color(self, topic: Topic, cameras: Cameras, is_named: bool) -> _Color:
        """How a topic comes onto the depth. InputError says why it cannot."""
        main = self._main
        size = ros.color(topic.sample).shape[:2]
        if cameras.are_one(topic, main) and size == self._size:
            return _Color(topic)
        try:
            pose = cameras.transform(topic, main)
            if pose is None:
                raise InputError("the bag has no transform from the depth camera to it")
            depth = self.sensor or self._scaled(_camera_of(main, self._size, cameras))
            color = _Color(topic, (depth, _camera_of(topic, size, cameras), pose))
        except InputError:
            # Whoever names a topic may know that it is aligned.
            if is_named and size == self._size:
                return _Color(topic)
            raise
        if not is_named and (
            color.baseline > _MAX_BASELINE or pose[2, 2] < _MIN_COSINE
        ):
            raise InputError("its camera looks from elsewhere")
        return color

    def _check_color(self) -> None:
        has_color = []

        def readable(frames: Iterator[RecordedFrame]) -> Iterator[Measurement]:
            # Only the start is looked at, as a bag cannot skip ahead cheaply.
            with suppress(InputError):
                for frame in islice(frames, 0, 150, min(30, max(1, len(self) // 5))):
                    with suppress(InputError):
                        image = frame.read()
                        has_color.append(getattr(image, "color", None) is not None)
                        yield image

        with closing(self._frames()) as frames:
            images = readable(frames)
            if warning := _core.color_fit_warning(lambda: next(images, None)):
                self._warn(f"in {printable(self._path)} {warning}")
        if has_color and not any(has_color):
            self.notes.append(
                f"the first depth images have no colour within {MAX_COLOR_DELAY} s"
            )


class SilentBag(Bag):
    """For the command line, which prints the warnings in its own way."""

    def _announce(self, messages: Iterable[str]) -> None:
        pass


def _named(option: str, name: str, topics: list[Topic]) -> Topic:
    for topic in topics:
        if topic.name.lstrip("/") == name.lstrip("/"):
            if topic.sample is None:
                raise InputError(f"cannot decode {topic.name}: {topic.error}")
            return topic
    raise InputError(f"--{option} {name} is not among its choices: {_list(topics)}")


def _camera_of(image: Topic, size: tuple[int, ...], cameras: Cameras) -> Sensor:
    infos = cameras.infos_of(image)
    if len(infos) != 1:
        raise InputError(f"{image.name} has no CameraInfo of its own")
    return camera(infos[0], image, size)


def _unwrap(message: Any) -> Any:
    if isinstance(message, Exception):
        raise message
    return message


def _is_geometry(topic: Topic) -> bool:
    if topic.is_cloud:
        return True
    # The depth may be aligned with the infrared, and named after both.
    name = re.sub(r"depth_to_\w+", "", topic.name)
    is_other = _INFRARED.search(name) or _NOT_DEPTH.search(name)
    return ros.is_depth(topic.sample) and not is_other


def _is_grey(topic: Topic) -> bool:
    if topic.is_cloud or "depth" in topic.name.lower():
        return False
    image = topic.sample
    return "mono16" in (image.encoding if hasattr(image, "encoding") else image.format)


def _comes_nearer(current: _Message, following: _Message, time: float) -> bool:
    return following.time <= time or abs(following.time - time) < abs(
        current.time - time
    )


def _list(topics: list[Topic]) -> str:
    return (
        ", ".join(f"{topic.name} ({topic.count} messages)" for topic in topics)
        or "none"
    )
