import shutil

import numpy as np
import pytest
from support import SAMPLES

import mpr_ceres as mpr


@pytest.fixture
def my_recording(tmp_path):
    """A TUM folder that goes to and fro between the room's two views.

    Its groundtruth.txt lies beside it.
    """
    folder = tmp_path / "my_recording"
    shutil.copytree(SAMPLES / "room", folder / "images")
    shutil.copy(SAMPLES / "room/camera.json", folder / "sensor.json")
    sides = ["target", "source", "target", "source"]
    times = 1.5e9 + np.arange(len(sides))
    for name, kind, delay in (("depth", "depth", 0), ("rgb", "color", 1 / 128)):
        lines = [
            f"{time + delay} images/{side}_{kind}.png\n"
            for time, side in zip(times, sides, strict=True)
        ]
        (folder / f"{name}.txt").write_text("".join(lines))
    poses = [np.eye(4), np.loadtxt(SAMPLES / "room/T_target_source.txt")] * 2
    mpr.write_trajectory(tmp_path / "groundtruth.txt", mpr.Trajectory(poses, times))
    return folder
