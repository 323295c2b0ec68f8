"""The topics that a ROS node listens to, and the messages that wait in them."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ._bag_file import CLOUD, FIX, IMAGES, IMU, INFO, Topic

TF = "tf2_msgs/msg/TFMessage"
GUESS = "geometry_msgs/msg/PoseWithCovarianceStamped"
# How many messages may wait, by their type.
_ROOM = {IMU: 20_000, FIX: 1_000_000, INFO: 1, GUESS: 1, TF: 500}
_ROOM_FOR_FRAMES = 40


@dataclass
class Feed:
    type: str
    waiting: deque[tuple[float, Any]]
    """Each message, after its arrival on the monotonic clock."""
    subscription: Any = None
    is_reliable: bool = False
    overflow: int = 0
    """How many were pushed out."""
    sample: Any = field(default=None, repr=False)


class Feeds:
    """It also has what `Bag` and `Cameras` ask of a bag's file."""

    def __init__(self, node: Any, wants: Callable[[str, str], bool]) -> None:
        """`wants` is asked again and again of each topic's name and type."""
        self._node = node
        self._wants = wants
        self.changed = threading.Condition()
        """Guards all feeds, and is notified of each message."""
        self.by_name: dict[str, Feed] = {}
        self.offered: dict[str, str] = {}
        """The type of each topic that has a publisher."""
        node.create_timer(0.05, self._follow_graph)

    @property
    def types(self) -> dict[str, str]:
        return {name: feed.type for name, feed in self.by_name.items()}

    def survey(self) -> list[Topic]:
        return [
            self.topic(name)
            for name, feed in sorted(self.by_name.items())
            if feed.type in (CLOUD, INFO, *IMAGES) and feed.sample is not None
        ]

    def topic(self, name: str) -> Topic:
        feed = self.by_name[name]
        return Topic(name, feed.type, len(feed.waiting), feed.sample, "", True)

    def first(self, topic: str, count: int) -> list[Any]:
        return [message for _, message in self.by_name[topic].waiting][:count]

    def take(self, kind: str) -> list[Any]:
        """Empties the feeds of that type."""
        with self.changed:
            feeds = [feed for feed in self.by_name.values() if feed.type == kind]
            messages = [message for feed in feeds for _, message in feed.waiting]
            for feed in feeds:
                feed.waiting.clear()
        return messages

    def _follow_graph(self) -> None:
        from rclpy.qos import ReliabilityPolicy

        publishers = {
            name: found
            for name, _ in self._node.get_topic_names_and_types()
            if (found := self._node.get_publishers_info_by_topic(name))
        }
        with self.changed:
            self.offered = {name: p[0].topic_type for name, p in publishers.items()}
            for name, feed in list(self.by_name.items()):
                if not self._wants(name, feed.type):
                    self._node.destroy_subscription(self.by_name.pop(name).subscription)
            for name, kind in self.offered.items():
                if self._wants(name, kind):
                    policies = {p.qos_profile.reliability for p in publishers[name]}
                    self._listen(name, kind, policies == {ReliabilityPolicy.RELIABLE})
            self.changed.notify_all()

    def _listen(self, name: str, kind: str, is_reliable: bool) -> None:
        """Best effort would suit any publisher, but loses parts of large messages."""
        from importlib import import_module

        from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

        room = _ROOM.get(kind, _ROOM_FOR_FRAMES)
        feed = self.by_name.setdefault(name, Feed(kind, deque(maxlen=room)))
        if feed.subscription is not None:
            if feed.is_reliable == is_reliable:
                return
            self._node.destroy_subscription(feed.subscription)
        quality = QoSProfile(depth=min(max(room, 10), 1000))
        if not is_reliable:
            quality.reliability = ReliabilityPolicy.BEST_EFFORT
        if kind == TF:
            quality.durability = DurabilityPolicy.TRANSIENT_LOCAL

        def receive(message: Any) -> None:
            with self.changed:
                feed.overflow += len(feed.waiting) == room
                feed.waiting.append((time.monotonic(), message))
                feed.sample = message
                self.changed.notify_all()

        package, _, short_name = kind.split("/")
        message_type = getattr(import_module(f"{package}.msg"), short_name)
        feed.is_reliable = is_reliable
        feed.subscription = self._node.create_subscription(
            message_type, name, receive, quality
        )
