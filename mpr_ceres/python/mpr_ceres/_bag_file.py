"""The topics and messages in a bag's files, through rosbags."""

import os
import struct
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from . import _livox
from . import _ros_messages as ros
from ._checks import PathLike, needs_extra

CLOUD = "sensor_msgs/msg/PointCloud2"
IMAGES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
IMU = "sensor_msgs/msg/Imu"
FIX = "sensor_msgs/msg/NavSatFix"
INFO = "sensor_msgs/msg/CameraInfo"
# A topic is given up if none of this many first messages is readable.
_MOST_TRIES = 100


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    count: int
    sample: Any
    """Its first readable message, or None."""
    error: str
    """Why it has none."""
    has_stamps: bool
    """Some drivers put the same time, such as 0, in every header."""
    lead: float = 0
    """Seconds from the recording of an early message to the time that it gets."""

    @property
    def is_cloud(self) -> bool:
        return _is_cloud(self.type)


class Source(Protocol):
    """Topics, whether recorded or live."""

    @property
    def types(self) -> dict[str, str]: ...
    def survey(self) -> list[Topic]: ...
    def first(self, topic: str, count: int) -> list[Any]: ...


class BagFile:
    def __init__(self, path: PathLike) -> None:
        self._path = Path(os.fsdecode(path))
        self._is_ros1 = self._path.suffix.lower() == ".bag"
        self._reader = self._open()

    def __enter__(self) -> "BagFile":
        self._reader.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    @property
    def types(self) -> dict[str, str]:
        """Of every topic, by its name."""
        return {c.topic: c.msgtype for c in self._reader.connections}

    def survey(self) -> list[Topic]:
        """The topics of clouds, images and calibrations."""
        return [
            self._describe(name, kind)
            for name, kind in sorted(self.types.items())
            if _is_cloud(kind) or kind in (INFO, *IMAGES)
        ]

    def of_type(self, wanted: str) -> list[Topic]:
        names = sorted(name for name, kind in self.types.items() if kind == wanted)
        return [self._describe(name, wanted) for name in names]

    def messages(self, topic: str) -> Generator[tuple[int, Any], None, None]:
        """When each message was recorded, and the message or what is wrong with it."""
        for connection, received, data in self._reader.messages(self._feeds(topic)):
            try:
                message = self._deserialize(connection, data)
            except Exception as error:
                message = error
            yield received, message

    def first(self, topic: str, count: int) -> list[Any]:
        """The readable ones among a topic's first `count` messages."""
        with closing(self.messages(topic)) as messages:
            return [
                m for _, m in islice(messages, count) if not isinstance(m, Exception)
            ]

    def _open(self) -> Any:
        with needs_extra("rosbags", "ROS bags are read by rosbags"):
            from rosbags import rosbag1, rosbag2

        # Not its AnyReader, which refuses a bag for one odd type among the others.
        return (rosbag1.Reader if self._is_ros1 else rosbag2.Reader)(self._path)

    def _feeds(self, topic: str) -> list[Any]:
        return [c for c in self._reader.connections if c.topic == topic]

    def _describe(self, name: str, kind: str) -> Topic:
        first, lead, error = [], 0.0, "it has no messages"
        with closing(self.messages(name)) as messages:
            for received, message in islice(messages, _MOST_TRIES):
                if isinstance(message, Exception):
                    error = str(message) or repr(message)
                    continue
                first.append(message)
                lead = (ros.stamp_ns(message) - received) / 1e9
                if len(first) == 3:
                    break
        count = sum(feed.msgcount for feed in self._feeds(name))
        if not first:
            return Topic(name, kind, count, None, error, False)
        has_stamps = len(first) == 1 or len(set(map(ros.stamp_ns, first))) > 1
        return Topic(name, kind, count, first[0], "", has_stamps, lead * has_stamps)

    def _deserialize(self, connection: Any, data: bytes) -> Any:
        kind = connection.msgtype
        if _livox.is_custom_message(kind):
            return _livox.parse(data, self._is_ros1)
        if not self._is_ros1:
            return _ros2_types().deserialize_cdr(data, kind)
        types = _ros1_types(kind, connection.msgdef.data)
        try:
            return types.deserialize_ros1(data, kind)
        except Exception:
            if kind != IMAGES[0]:
                raise
        # librealsense ends each Image with a float that the definition leaves out.
        image = types.deserialize_ros1(memoryview(data)[:-4], kind)
        (image.depth_units,) = struct.unpack("<f", data[-4:])
        return image


def _is_cloud(kind: str) -> bool:
    return kind == CLOUD or _livox.is_custom_message(kind)


@cache
def _ros1_types(kind: str, definition: str) -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.EMPTY)
    types.register(get_types_from_msg(definition, kind))
    return types


@cache
def _ros2_types() -> Any:
    """Older bags define no messages, and those read here are alike in every release."""
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS2_HUMBLE)
