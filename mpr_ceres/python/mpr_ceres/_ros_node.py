"""`mpr ros`: live topics as a recording, for the command line to track."""

import atexit
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import _core
from . import _ros_messages as ros
from ._bag import MAX_COLOR_DELAY, SilentBag, _Message, _unwrap
from ._bag_cameras import Cameras, frame_of
from ._bag_file import CLOUD, FIX, IMAGES, IMU, INFO, Source
from ._checks import Array
from ._core import InputError
from ._files import RecordedFrame
from ._imu import ImuData
from ._ros_feeds import GUESS, TF, Feeds
from ._ros_publisher import T_BODY_OPTICAL, Publisher

# All in seconds.
_LONGEST_LAG = 0.5
_WAIT_FOR_COLOR = 0.1
_WAIT_FOR_OTHERS = 1.0
_WAIT_FOR_INFO = 5.0
_BETWEEN_WARNINGS = 5.0


@dataclass(frozen=True)
class Request:
    arguments: list[str]
    topic: str
    color_topic: str
    info_topic: str
    imu_topic: str
    fix_topic: str
    has_map: bool
    has_own_frame: bool
    should_end: Callable[[], bool]
    note: Callable[[str], None]
    warn: Callable[[str], None]


class Node:
    """Receives on a thread of its own, from the first run until the program ends."""

    def __init__(self, request: Request) -> None:
        try:
            import nav_msgs.msg  # noqa: F401
            import rclpy
            import sensor_msgs.msg  # noqa: F401
            from rclpy.executors import SingleThreadedExecutor
            from rclpy.signals import SignalHandlerOptions
        except ImportError as error:
            raise ImportError(
                f"the node needs ROS 2's Python packages ({error}); load them "
                "with: source /opt/ros/DISTRIBUTION/setup.bash"
            ) from error

        rclpy.init(
            args=request.arguments, signal_handler_options=SignalHandlerOptions.NO
        )
        self.request = request
        self._node = rclpy.create_node("mpr")
        self.main = self.resolve(request.topic)
        self.color, self.info, self.imu, self.fix = map(
            self.resolve,
            (
                request.color_topic,
                request.info_topic,
                request.imu_topic,
                request.fix_topic,
            ),
        )
        self._guess = self.resolve("/initialpose")
        self._has_tf = find_spec("tf2_msgs") is not None
        self.publisher = Publisher(self._node)
        self.feeds = Feeds(self._node, self.wants)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        self._is_closing = False
        self.failure: Exception | None = None
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        atexit.register(self._close)

    def resolve(self, name: str) -> str:
        return (
            name if name in ("", "none") else str(self._node.resolve_topic_name(name))
        )

    def wait_for(self, is_ready: Callable[[], object], until: float = np.inf) -> bool:
        """False at a signal, or at that monotonic time. It needs the feeds' lock."""
        while not is_ready():
            if self.failure:
                raise InputError(f"ROS: {self.failure!r}")
            if self.request.should_end() or time.monotonic() > until:
                return False
            self.feeds.changed.wait(0.02)
        return True

    def _only(self, *kinds: str) -> str:
        names = [name for name, kind in self.feeds.offered.items() if kind in kinds]
        return names[0] if len(names) == 1 else ""

    def wants(self, name: str, kind: str) -> bool:
        if kind in (CLOUD, *IMAGES) and name == (self.main or self._only(CLOUD)):
            self.main = name
            return True
        main = self.feeds.by_name.get(self.main)
        is_camera = main is not None and main.type != CLOUD
        if kind in IMAGES:
            return is_camera and (
                name == self.color or (not self.color and kind == IMAGES[0])
            )
        if kind == IMU and name == (self.imu or self._only(IMU)):
            self.imu = name
            return True
        return (
            (kind == INFO and is_camera)
            or (kind, name) in ((FIX, self.fix), (GUESS, self._guess))
            or (kind == TF and self._has_tf and name.endswith("/tf_static"))
        )

    def _spin(self) -> None:
        try:
            while not self._is_closing:
                self._executor.spin_once(0.1)
        except Exception as error:
            self.failure = error

    def _close(self) -> None:
        import rclpy

        self._is_closing = True
        self._thread.join()
        self._node.destroy_node()
        rclpy.try_shutdown()


class Run(SilentBag):
    """The frames from now until a signal, or until time jumps back."""

    def __init__(self, node: Node) -> None:
        self._node, self._feeds = node, node.feeds
        self._handed: deque[tuple[Any, float]] = deque()
        self._dropped = self._told = 0
        self._told_at = -np.inf
        with self._feeds.changed:
            self._await_first_frame()
            super().__init__(
                "ROS", topic=node.main, color_topic=node.color, info_topic=node.info
            )
            node.color = self._color.name if self._color else "none"
            cameras = Cameras(self._feeds, self._topics)
            child, T_child_sensor = cameras.place(self._main)
        # The world is the first pose of the child, unless that is a bare camera.
        is_optical = self.is_camera and child == frame_of(self._main)
        T_odom_world = T_BODY_OPTICAL if is_optical else T_child_sensor
        T_map_world = np.eye(4) if node.request.has_own_frame else T_odom_world
        node.publisher.begin(
            child or "sensor",
            T_child_sensor,
            T_odom_world if node.request.has_map else T_map_world,
            T_map_world,
        )

    def __iter__(self) -> Iterator[RecordedFrame]:
        began = time.monotonic()
        last, period = -np.inf, 0.0
        waiting = self._feeds.by_name[self._main.name].waiting
        count = 0
        while True:
            with self._feeds.changed:
                if not self._node.wait_for(lambda: waiting):
                    return
                self._keep_up(began)
                arrival, message = waiting[0]
                stamp = self._stamp_of(0)
                is_stray = stamp <= last
                if count and (is_stray or stamp > last + max(1, 5 * period)):
                    # The next one shows whether the clock has jumped, or just this.
                    self._node.wait_for(
                        lambda: len(waiting) > 1, arrival + _LONGEST_LAG
                    )
                    following = self._stamp_of(1) if len(waiting) > 1 else stamp
                    if stamp < last and following <= last:
                        return
                    is_stray = is_stray or last < following < stamp
                waiting.popleft()
                color = self._color_near(stamp, arrival) if self._color else None
            name = f"message {count} of {self._main.name}"
            count += 1
            if is_stray:
                self._node.request.warn(f"skipped {name}: its stamp is out of order")
                continue
            period, last = (stamp - last if count > 1 else 0.0), stamp
            self._handed.append((message.header.stamp, stamp))
            frame = _Message(stamp, partial(_unwrap, message))
            yield RecordedFrame(name, stamp, partial(self._decode, name, frame, color))

    def read_imu(self, topic: str = "") -> ImuData:
        """Only its mount: `take_imu` gives the readings."""
        with self._feeds.changed:
            feed = self._feeds.by_name.get(self._node.imu)
            if feed is None or feed.sample is None:
                return ImuData(np.empty((0, 7)))
            imu = self._feeds.topic(self._node.imu)
            pose = Cameras(self._feeds, self._topics).transform(self._main, imu)
        # Some drivers give the IMU and the clouds one frame, wherever they are.
        is_placed = pose is not None and frame_of(imu) != frame_of(self._main)
        mount = tuple(_core.mount_of(pose)) if pose is not None and is_placed else ()
        return ImuData(np.empty((0, 7)), mount, (f"imu: {imu.name}",))

    def take_imu(self) -> Array:
        messages = self._feeds.take(IMU)
        rows = np.array([(ros.stamp_ns(m) / 1e9, *ros.imu(m)) for m in messages])
        rows = rows.reshape(-1, 7)
        # Those from before time jumped back are the last run's.
        jumps = np.flatnonzero(np.diff(rows[:, 0]) < -0.1)
        rows = rows[jumps[-1] + 1 if len(jumps) else 0 :]
        return np.asarray(rows[np.isfinite(rows).all(axis=1)])

    def take_guess(self) -> Array | None:
        for message in self._feeds.take(GUESS):
            pose = message.pose.pose
            given = SimpleNamespace(
                translation=pose.position, rotation=pose.orientation
            )
            with suppress(InputError):
                T_map_child = ros.pose(given)
                if np.isfinite(T_map_child).all():
                    self._node.request.note("starting again from /initialpose")
                    return np.asarray(T_map_child @ self._node.publisher.T_child_sensor)
            self._node.request.warn("skipped an /initialpose that is no pose")
        return None

    def publish(
        self,
        T_world_sensor: Array,
        T_odometry_sensor: Array,
        covariance: Array,
        instant: float,
        status: str,
        state: str | None,
    ) -> None:
        header_stamp, stamp = self._handed.popleft()
        publisher = self._node.publisher
        if status != "unusable_frame":
            is_in_map = self._node.request.has_map and state not in (
                "searching",
                "ambiguous",
            )
            publisher.publish_pose(
                header_stamp,
                instant,
                instant - stamp,
                T_odometry_sensor,
                T_world_sensor if is_in_map else None,
                covariance,
            )
        publisher.publish_status(
            stamp, status=status, state=state, dropped=self._dropped
        )

    def _geodetic(self, topic: str) -> Array:
        messages = self._feeds.take(FIX)
        if not messages:
            raise InputError(f"it is no file, and no NavSatFix came on {topic}")
        return np.array([(ros.stamp_ns(m) / 1e9, *ros.fix(m)) for m in messages])

    def _open(self) -> AbstractContextManager[Source]:
        return nullcontext(self._feeds)

    def _check_color(self) -> None:
        """That would hold the first frames up."""

    def _await_first_frame(self) -> None:
        node, feeds = self._node, self._feeds

        def has_frame() -> bool:
            kind = feeds.offered.get(node.main, CLOUD)
            if kind not in (CLOUD, *IMAGES):
                raise InputError(f"{node.main} has {kind}, and no clouds or images")
            return node.main in feeds.by_name and bool(feeds.by_name[node.main].waiting)

        if not node.wait_for(has_frame, time.monotonic() + _BETWEEN_WARNINGS):
            offered = [
                n for n, kind in feeds.offered.items() if kind in (CLOUD, *IMAGES)
            ]
            node.request.note(
                f"waiting for {node.main or 'one cloud topic, or give --topic'}; "
                f"there are: {', '.join(offered) or 'none'}"
            )
        if not node.wait_for(has_frame):
            raise InputError(f"no frame came on {node.main or 'any topic'}")
        is_camera = feeds.by_name[node.main].type != CLOUD

        def have_all_spoken() -> bool:
            return all(
                name in feeds.by_name and feeds.by_name[name].sample is not None
                for name, kind in feeds.offered.items()
                if kind not in (FIX, GUESS) and node.wants(name, kind)
            )

        def has_info() -> bool:
            return any(topic.type == INFO for topic in feeds.survey())

        node.wait_for(have_all_spoken, time.monotonic() + _WAIT_FOR_OTHERS)
        if is_camera and node.info != "none":
            node.wait_for(has_info, time.monotonic() + _WAIT_FOR_INFO)

    def _stamp_of(self, place: int) -> float:
        """Of a waiting frame. Some drivers stamp nothing."""
        arrival, message = self._feeds.by_name[self._main.name].waiting[place]
        return ros.stamp_ns(message) / 1e9 or arrival

    def _keep_up(self, began: float) -> None:
        """Every second frame goes, as a long gap is harder to track across."""
        feed = self._feeds.by_name[self._main.name]
        self._dropped += feed.overflow
        feed.overflow = 0
        now = time.monotonic()
        if now - max(feed.waiting[0][0], began) > _LONGEST_LAG:
            kept = list(feed.waiting)[(len(feed.waiting) + 1) % 2 :: 2]
            self._dropped += len(feed.waiting) - len(kept)
            feed.waiting.clear()
            feed.waiting.extend(kept)
        if self._dropped > self._told and now > self._told_at + _BETWEEN_WARNINGS:
            self._node.request.warn(
                f"falling behind: {self._dropped} frames dropped so far"
            )
            self._told, self._told_at = self._dropped, now

    def _color_near(self, stamp: float, arrival: float) -> _Message | None:
        assert self._color
        waiting = self._feeds.by_name[self._color.name].waiting

        def delay(entry: tuple[float, Any]) -> float:
            return ros.stamp_ns(entry[1]) / 1e9 - stamp

        self._node.wait_for(
            lambda: waiting and delay(waiting[-1]) > -0.015, arrival + _WAIT_FOR_COLOR
        )
        nearest = min(waiting, key=lambda entry: abs(delay(entry)), default=None)
        if nearest is None or abs(delay(nearest)) > MAX_COLOR_DELAY:
            return None
        return _Message(stamp + delay(nearest), partial(_unwrap, nearest[1]))


_nodes: list[Node] = []


def next_run(**request: Any) -> Run:
    if not _nodes:
        _nodes.append(Node(Request(**request)))
    return Run(_nodes[0])
