"""evo reads our trajectories, and agrees with `mpr evaluate`."""

import dataclasses

import numpy as np
import pytest
from evo.core import lie_algebra, metrics, sync
from evo.tools import file_interface
from support import REAL, needs_real_data, run_json

import mpr_ceres as mpr


def rmse(metric, truth, estimate):
    metric.process_data((truth, estimate))
    return metric.get_statistic(metrics.StatisticsType.rmse)


def read_with_evo(kind, *paths):
    if kind == "kitti":
        return [file_interface.read_kitti_poses_file(path) for path in paths]
    both = map(file_interface.read_tum_trajectory_file, paths)
    return sync.associate_trajectories(*both, max_diff=0.02)


def ate_by_evo(kind, *paths):
    truth, estimate = read_with_evo(kind, *paths)
    assert estimate.check()[0]
    estimate.align(truth)
    return rmse(metrics.APE(metrics.PoseRelation.translation_part), truth, estimate)


def random_walk(steps):
    poses = [np.eye(4)]
    for step in steps:
        poses.append(
            poses[-1] @ lie_algebra.se3(lie_algebra.so3_exp(step[3:]), step[:3])
        )
    return mpr.Trajectory(poses, 1.5e9 + np.arange(len(poses)) / 2)


@pytest.mark.parametrize("kind", ["tum", "kitti"])
def test_on_a_random_walk(tmp_path, kind):
    random = np.random.default_rng(1)
    steps = random.normal(0, 0.2, (50, 6))
    walks = random_walk(steps), random_walk(steps + random.normal(0, 0.01, steps.shape))
    paths = tmp_path / "truth.txt", tmp_path / "estimate.txt"
    for path, walk in zip(paths, walks, strict=True):
        mpr.write_trajectory(path, walk, kind)
    ours = run_json("evaluate", *paths)
    in_python = mpr.evaluate(*map(mpr.read_trajectory, paths))
    assert ours == pytest.approx(dataclasses.asdict(in_python))
    assert ours["ate_m"] == pytest.approx(ate_by_evo(kind, *paths))
    if kind == "kitti":
        return
    # TUM's metric runs from the later pose to the earlier, and evo's the other way.
    backwards = [
        type(t)(poses_se3=t.poses_se3[::-1], timestamps=t.timestamps)
        for t in read_with_evo(kind, *paths)
    ]
    for key, relation in (
        ("rpe_m_per_s", metrics.PoseRelation.translation_part),
        ("rpe_deg_per_s", metrics.PoseRelation.rotation_angle_deg),
    ):
        metric = metrics.RPE(relation, delta=2, all_pairs=True)
        assert ours[key] == pytest.approx(rmse(metric, *backwards))


@needs_real_data
@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("tum", "tum_fr1_desk_60/groundtruth.txt"),
        ("kitti", "nuscenes_39/poses_lidar.txt"),
    ],
)
def test_on_real_odometry(tmp_path, kind, truth):
    paths = REAL / truth, tmp_path / "poses.txt"
    run_json("odometry", paths[0].parent, "--output", paths[1])
    ours = run_json("evaluate", *paths)["ate_m"]
    assert ours == pytest.approx(ate_by_evo(kind, *paths), abs=1e-5)
