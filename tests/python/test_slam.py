"""The streaming Slam. What it finds is tested in C++."""

import pickle

import numpy as np
import pytest
from support import error_m, scans

import mpr_ceres as mpr


def test_every_frame_gets_a_pose_and_a_piece():
    target, source = scans()
    slam = mpr.Slam()
    assert not slam.skip(0.0).tracked
    slam.track(target, 0.1)
    assert slam.track(source, 0.2).tracked
    assert len(slam.result().trajectory.poses) == 3

    result = pickle.loads(pickle.dumps(slam.finish()))
    assert result.pieces == (-1, 0, 0)
    assert result.keyframes == (1, 2)
    assert result.loops == ()
    assert error_m(result.trajectory.poses[2], "street") < 0.02
    assert np.allclose(result.trajectory.timestamps, [0, 0.1, 0.2], atol=0.06)


def test_a_frame_that_leaps_is_revised():
    target, source = scans()
    turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    slam = mpr.Slam()
    slam.track(target.points)
    slam.track(source.points @ turn)
    result = slam.finish()
    (revision,) = result.revisions
    assert (revision.frame, revision.status) == (1, "converged")
    assert np.trace(revision.covariance) < 0.01
    assert result.pieces == (0, 0)


def test_an_atlas_is_saved_gone_on_from_and_localised_in(tmp_path):
    target, source = scans()
    first = mpr.Slam()
    first.track(target)
    path = tmp_path / "street.atlas"
    mpr.write_atlas(path, pickle.loads(pickle.dumps(first.finish().atlas)))
    atlas = mpr.read_atlas(path)
    assert (atlas.keyframes, atlas.recordings, atlas.is_camera) == (1, 1, False)
    assert len(mpr.read_map(path).points) == len(atlas.to_cloud().points) > 1000

    second = mpr.Slam(atlas=path)
    second.track(source)
    result = second.finish()
    assert (result.atlas_loops, result.atlas.recordings_apart) == (1, 0)
    assert error_m(result.trajectory.poses[0], "street") < 0.03

    localizer = mpr.Localizer(path)
    step = [localizer.track(scan) for scan in (target, source)][-1]
    assert step.locked
    assert error_m(step.T_map_sensor, "street") < 0.03

    elsewhere = mpr.Slam(atlas=atlas)
    elsewhere.track(source.points * [0.5, 2, 1])
    with pytest.warns(UserWarning, match="not found in the atlas"):
        assert elsewhere.finish().atlas.recordings_apart == 1

    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(mpr.InputError, match="atlas: the atlas is truncated"):
        mpr.read_atlas(path)


def test_bad_use_is_refused():
    with pytest.raises(mpr.InputError, match="threads"):
        mpr.Slam(threads=0)
    with pytest.raises(mpr.InputError, match="no frames"):
        mpr.Slam().finish()
