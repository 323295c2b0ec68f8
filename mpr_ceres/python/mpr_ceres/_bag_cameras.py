"""What a bag says of its cameras: their calibrations, and where they sit."""

import re
from contextlib import suppress
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np

from . import _ros_messages as ros
from ._bag_file import INFO, Source, Topic
from ._checks import Array, reading
from ._core import InputError
from ._sensor import Sensor

# RealSense Viewer names a stream's topics by its place in the device.
_VIEWER_IMAGE = re.compile(r"((/device_\d+/sensor_\d+)/\w+)/(image|imu)/data")


def is_from_viewer(image: Topic) -> bool:
    """All its streams have one frame_id, wherever their cameras are."""
    return bool(_VIEWER_IMAGE.fullmatch(image.name))


def frame_of(topic: Topic) -> str:
    return str(topic.sample.header.frame_id).lstrip("/")


def camera(info: Topic, image: Topic, size: tuple[int, ...]) -> Sensor:
    with reading(info.name):
        if info.sample is None:
            raise InputError(info.error)
        return ros.camera(info.sample, info.name, size, "_rect" in image.name)


class Cameras:
    def __init__(self, file: Source, topics: list[Topic]) -> None:
        self._file = file
        self._infos = {topic.name: topic for topic in topics if topic.type == INFO}

    def infos_of(self, image: Topic) -> list[Topic]:
        """The CameraInfo that belongs to it by name, or else those of its frame."""
        # It lies beside the image, or a level above a compressed one.
        places = list(PurePosixPath(image.name).parents)[:2]
        for place in places:
            for name in ("camera_info", "info/camera_info"):
                if info := self._infos.get(str(place / name)):
                    return [info]
        return [
            info
            for info in self._infos.values()
            if info.sample and frame_of(info) == frame_of(image)
            if not is_from_viewer(image)
        ]

    def depth_scale(self, depth: Topic) -> float | None:
        """Units a metre, which RealSense puts in each image or, earlier, in a topic."""
        units = [getattr(depth.sample, "depth_units", 0)]
        if stream := _VIEWER_IMAGE.fullmatch(depth.name):
            for name in self._file.types:
                if re.fullmatch(stream[2] + "/option/Depth[ _]Units/value", name):
                    units += [message.data for message in self._file.first(name, 1)]
        # Six digits undo the rounding to a float.
        return next((float(f"{1 / u:.6g}") for u in units if 1e-7 < u < 1), None)

    def transform(self, target: Topic, source: Topic) -> Array | None:
        """T_target_source between the cameras of two image topics, if it is known."""
        target_root, T_root_target = self.place(target)
        source_root, T_root_source = self.place(source)
        if target_root != source_root:
            return None
        return np.asarray(np.linalg.inv(T_root_target) @ T_root_source)

    def are_one(self, a: Topic, b: Topic) -> bool:
        """Whether two image topics are of cameras in the same place."""
        if frame_of(a) != frame_of(b) or is_from_viewer(a):
            return False
        first, second = (self._place_in_frame(image)[:3, 3] for image in (a, b))
        return np.allclose(first, second, atol=1e-4)

    def _place_in_frame(self, image: Topic) -> Array:
        """A stereo pair shares a frame, and has its baseline in P.

        A second camera with a frame of its own has it there too, and in tf as well.
        """
        own = [info for info in self.infos_of(image) if info.sample]
        if len(own) != 1:
            return np.eye(4)
        pose = ros.stereo_pose(own[0].sample, "_rect" in image.name)
        places = [
            ros.stereo_pose(info.sample, True)[:3, 3]
            for info in self._infos.values()
            if info.sample and frame_of(info) == frame_of(image)
        ]
        is_pair = not all(np.allclose(place, pose[:3, 3]) for place in places)
        return pose if is_pair else np.eye(4)

    def place(self, image: Topic) -> tuple[str, Array]:
        """The frame that its camera hangs from, and its pose in that."""
        if stream := _VIEWER_IMAGE.fullmatch(image.name):
            # The topic ends in the number of a reference, and holds T_camera_reference.
            for name in self._file.types:
                if name.startswith(stream[1] + "/tf/"):
                    for message in self._file.first(name, 1):
                        root = name.split("/")[1] + "/" + name.split("/")[-1]
                        with suppress(InputError):
                            return root, np.linalg.inv(ros.pose(message))
            return image.name, np.eye(4)
        frame, pose = frame_of(image), self._place_in_frame(image)
        parents = dict(self._parents)
        while frame in parents:
            frame, T_parent_child = parents.pop(frame)
            pose = T_parent_child @ pose
        return frame, pose

    @cached_property
    def _parents(self) -> dict[str, tuple[str, Array]]:
        """Each fixed frame's parent and pose. Older drivers repeat them on /tf."""
        links: dict[str, list[tuple[str, Array]]] = {}
        for name, kind in self._file.types.items():
            if kind.lower().endswith("/tfmessage"):
                for message in self._file.first(name, 500):
                    for link in message.transforms:
                        with suppress(InputError):
                            parent = link.header.frame_id.lstrip("/")
                            pose = ros.pose(link.transform)
                            child = link.child_frame_id.lstrip("/")
                            links.setdefault(child, []).append((parent, pose))
        return {
            child: seen[0]
            for child, seen in links.items()
            if np.allclose(seen[0][1], seen[-1][1], atol=1e-6)
        }
