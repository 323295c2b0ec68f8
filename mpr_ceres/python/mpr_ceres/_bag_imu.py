"""The IMU in a bag."""

import re
from pathlib import PurePosixPath

import numpy as np

from . import _core
from . import _ros_messages as ros
from ._bag_cameras import Cameras, frame_of, is_from_viewer
from ._bag_file import IMU, BagFile, Topic
from ._checks import Array
from ._core import InputError
from ._imu import ImuData

_GYRO = re.compile("gyro", re.I)
_ACCEL = re.compile("accel", re.I)
# Between two accelerations that a rate is given the mean of.
_LONGEST_GAP = 0.1


def read_bag_imu(file: BagFile, main: Topic, name: str) -> ImuData:
    """Of the topic `name`, or else of the only IMU. It may have no readings."""
    topics = [topic for topic in file.of_type(IMU) if topic.sample is not None]
    pairs = {
        gyro.name: accel
        for gyro in topics
        for accel in topics
        if gyro.name != accel.name
        and _GYRO.sub("accel", gyro.name).lower() == accel.name.lower()
    }
    names = ", ".join(topic.name for topic in topics) or "none"
    accels = [accel.name for accel in pairs.values()]
    if name:
        wanted = name.lstrip("/")
        if f"/{wanted}" in accels or wanted in accels:
            wanted = next(g for g, a in pairs.items() if a.name.lstrip("/") == wanted)
        found = [t for t in topics if t.name.lstrip("/") == wanted.lstrip("/")]
        if not found:
            raise InputError(f"--imu {name} is no file, nor among its topics: {names}")
    else:
        found = [topic for topic in topics if topic.name not in accels]
        # A RealSense may publish both halves, and their union too.
        places = {PurePosixPath(t.name).parent for t in found if t.name not in pairs}
        found = [
            topic
            for topic in found
            if topic.name not in pairs
            or PurePosixPath(topic.name).parent.parent not in places
        ]
    if len(found) != 1:
        notes = (f"no IMU is used; choose with --imu, from: {names}",)
        return ImuData(np.empty((0, 7)), notes=notes if found else ())

    topic = found[0]
    readings = _readings(file, topic)
    count, source = len(readings), topic.name
    readings = readings[np.isfinite(readings).all(axis=1)]
    skipped = count - len(readings)
    if accel := pairs.get(topic.name):
        readings = _with_accelerations(readings, _readings(file, accel))
        source += f" and {accel.name}"
    notes = (f"imu: {source}, {len(readings)} readings; --imu none leaves them out",)
    pose = Cameras(file, file.survey()).transform(main, topic)
    # Some drivers give the IMU and the clouds one frame, wherever they are.
    if frame_of(topic) == frame_of(main) and not is_from_viewer(main):
        pose = None
    return ImuData(
        readings,
        () if pose is None else tuple(_core.mount_of(pose)),
        notes + (() if pose is None else ("the IMU's mount is the bag's transform",)),
        (f"left out {skipped} unreadable message(s) of {topic.name}",) * (skipped > 0),
    )


def _readings(file: BagFile, topic: Topic) -> Array:
    rows = np.full((topic.count, 7), np.nan)
    for row, (received, message) in zip(rows, file.messages(topic.name), strict=False):
        if not isinstance(message, Exception):
            row[0] = (ros.stamp_ns(message) if topic.has_stamps else received) / 10**9
            row[1:] = ros.imu(message)
    return rows


def _with_accelerations(rates: Array, forces: Array) -> Array:
    forces = forces[np.isfinite(forces).all(axis=1)]
    forces = forces[np.argsort(forces[:, 0], kind="stable")]
    times = np.r_[-np.inf, forces[:, 0], np.inf]
    after = np.searchsorted(times, rates[:, 0], side="right")
    readings: Array = rates[times[after] - times[after - 1] < _LONGEST_GAP]
    for axis in range(4, 7) if len(readings) else ():
        readings[:, axis] = np.interp(readings[:, 0], forces[:, 0], forces[:, axis])
    return readings
