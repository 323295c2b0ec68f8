"""What is logged to Rerun, and where."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ._checks import Array, PathLike, needs_extra
from ._core import InputError
from ._slam import SlamResult

Dots = tuple[Array, Array | None]

_COLORS = {"converged": (60, 190, 90), "degenerate": (240, 190, 40)}
_LOST = (230, 50, 50)
_CURRENT = (255, 140, 30)
_LOOP = (70, 140, 255)
# The path is logged in pieces of this many steps, so a frame costs the same all along.
_PIECE = 100
# Beyond this, Rerun's floats would blur a map.
_FAR = 1e4


class Canvas:
    def __init__(self, spawn: bool, path: PathLike) -> None:
        with needs_extra("mpr_ceres[view]", "the viewer is Rerun's"):
            import rerun

        self._rr = rerun
        self._stream = rerun.RecordingStream(
            "mpr_ceres", recording_id=os.urandom(16).hex()
        )
        sinks: list[Any] = []
        if spawn:
            if not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
                raise InputError("there is no display to view on; save an .rrd instead")
            self._stream.spawn(connect=False)
            sinks.append(rerun.GrpcSink())
        self._partial: tempfile.TemporaryDirectory[str] | None = None
        if path:
            # An older file stays until this one is whole, and a failed run leaves none.
            folder = Path(os.fsdecode(path)).resolve().parent
            self._partial = tempfile.TemporaryDirectory(".partial", dir=folder)
            sinks.append(rerun.FileSink(Path(self._partial.name) / "run.rrd"))
        self._stream.set_sinks(*sinks)
        self._origin: Array | None = None
        self._positions: list[Array] = []
        self._statuses: list[str] = []
        self._grounds: list[int] = []

    def add_frame(
        self,
        pose: Array,
        status: str,
        timestamp: float | None,
        shown: dict[str, Any] | None,
    ) -> None:
        frame = len(self._positions)
        self._stream.set_time("frame", sequence=frame)
        if timestamp is not None:
            self._stream.set_time("time", timestamp=timestamp)
        self._positions.append(pose[:3, 3] - self._origin_near(pose[:3, 3]))
        if self._statuses[-1:] != [status]:
            self._stream.log("status", self._rr.TextLog(status))
        self._statuses.append(status)
        self._draw_path(max(frame - 1, 0) // _PIECE)
        self._place("world/sensor", pose)
        if shown is None:
            self._stream.log("world/sensor/frame", self._rr.Clear(recursive=False))
            return
        self._draw("world/sensor/frame", shown["dots"][0], _CURRENT)
        self._draw_errors(shown["errors"])
        if shown["is_new_ground"]:
            self._grounds.append(frame)
            self._place(f"world/map/{frame}", pose)
            self._draw(f"world/map/{frame}", *shown["dots"])

    def revise_from(self, result: SlamResult) -> None:
        poses = np.asarray(result.trajectory.poses)[: len(self._positions)]
        if np.abs(poses[0, :3, 3] - self._origin_near(poses[0, :3, 3])).max() > _FAR:
            self._origin = None  # It has just been georeferenced.
        places = poses[:, :3, 3] - self._origin_near(poses[0, :3, 3])
        self._positions[: len(places)] = list(places)
        for revision in result.revisions:
            if revision.frame < len(places):
                self._statuses[revision.frame] = revision.status
        for piece in range((len(places) - 2) // _PIECE + 1):
            self._draw_path(piece)
        for frame in self._grounds:
            self._place(f"world/map/{frame}", poses[frame])
        self._place("world/sensor", poses[-1])
        ends = [(loop.target, loop.source) for loop in result.loops]
        lines = [places[list(pair)] for pair in ends if max(pair) < len(places)]
        self._stream.log("world/loops", self._rr.LineStrips3D(lines, colors=_LOOP))

    def add_prior_map(self, dots: Dots, name: str = "prior_map") -> None:
        points = dots[0] - self._origin_near(np.median(dots[0], axis=0))
        self._draw(f"world/{name}", points, dots[1], static=True)

    def add_pair(self, pose: Array, status: str, shown: dict[str, Any]) -> None:
        self.add_prior_map(shown["target"], "target")
        # A source that is a map may lie far from its own origin too.
        points = shown["source"][0] @ pose[:3, :3].T + pose[:3, 3]
        self._draw("world/source", points - self._origin_near(pose[:3, 3]), _CURRENT)
        self._stream.log("status", self._rr.TextLog(status))
        self._draw_errors(shown["errors"])

    def close(self, path: PathLike) -> None:
        self._stream.flush()
        self._stream.disconnect()
        if self._partial:
            os.replace(Path(self._partial.name) / "run.rrd", os.fsdecode(path))
            self._partial.cleanup()
            self._partial = None

    def _origin_near(self, place: Array) -> Array:
        if self._origin is None:
            self._origin = np.round(place) * (np.abs(place).max() > _FAR)
            if self._origin.any():
                text = f"shown from the origin {self._origin.tolist()}"
                self._stream.log("origin", self._rr.TextLog(text))
        return self._origin

    def _place(self, entity: str, pose: Array) -> None:
        move = pose[:3, 3] - self._origin_near(pose[:3, 3])
        placement = self._rr.Transform3D(translation=move, mat3x3=pose[:3, :3])
        self._stream.log(entity, placement)

    def _draw(
        self, entity: str, points: Array, colors: Any, static: bool = False
    ) -> None:
        if isinstance(colors, np.ndarray):
            colors = (255 * np.nan_to_num(colors).clip(0, 1)).astype(np.uint8)
        dots = self._rr.Points3D(
            points, colors=(170,) * 3 if colors is None else colors
        )
        self._stream.log(entity, dots, static=static)

    def _draw_path(self, piece: int) -> None:
        span = slice(piece * _PIECE, (piece + 1) * _PIECE + 1)
        places = np.array(self._positions[span])
        colors = [_COLORS.get(status, _LOST) for status in self._statuses[span][1:]]
        if colors:
            steps = np.stack([places[:-1], places[1:]], axis=1)
            lines = self._rr.LineStrips3D(steps, colors=colors)
            self._stream.log(f"world/path/{piece}", lines)

    def _draw_errors(self, images: dict[str, Array]) -> None:
        for cue, image in images.items():
            self._stream.log(["errors", cue], self._rr.Image(image))
