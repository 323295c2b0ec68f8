import numpy as np
import pytest
from support import SAMPLES, error_m, images, scans

import mpr_ceres as mpr

STREET = SAMPLES / "street"
PACKED = mpr.Options(engine="packed")


def metres_from_truth(pose):
    return np.linalg.norm((pose - np.loadtxt(STREET / "T_map_source.txt"))[:3, 3])


def test_a_prepared_map_is_either_side():
    cloud = mpr.read_cloud(STREET / "map.ply")
    model = mpr.MapModel(cloud)
    assert len(model) == len(cloud.points)
    guess, scan = np.loadtxt(STREET / "T_map_source_guess.txt"), scans()[1]
    forth = mpr.register(model, scan, options=PACKED, initial_guess=guess)
    back = mpr.register(scan, model, None, PACKED, np.linalg.inv(guess))
    assert forth.status == back.status == "converged"
    assert metres_from_truth(forth.T_target_source) < 0.02
    assert metres_from_truth(np.linalg.inv(back.T_target_source)) < 0.02


def test_clouds_are_what_they_are_stated_to_be():
    target, source = scans()
    result = mpr.register(target, source, options=PACKED, target_is="map")
    assert "target is used as a map" in " ".join(result.notes)
    assert error_m(result.T_target_source, "street") < 0.03
    maps = mpr.register(mpr.MapModel(target), source, options=PACKED, source_is="map")
    assert maps.status == "converged"
    assert error_m(maps.T_target_source, "street") < 0.05


def test_a_lidar_is_found_without_a_guess():
    localizer = mpr.Localizer(mpr.read_cloud(STREET / "map.ply"))
    assert localizer.skip().state == "searching"
    first, second = (localizer.track(scan) for scan in scans())
    assert not first.locked
    assert second.locked
    assert metres_from_truth(second.T_map_sensor) < 0.02
    assert error_m(second.odometry.T_world_sensor, "street") < 0.03


def test_what_cannot_be_a_map_is_refused():
    with pytest.raises(mpr.InputError, match="empty"):
        mpr.MapModel(np.zeros((0, 3)))
    with pytest.raises(mpr.InputError, match="depth image"):
        mpr.MapModel(images("room")[0])
    with pytest.raises(mpr.InputError, match="target_is"):
        mpr.register(*scans(), target_is="mesh")


def test_a_localizer_takes_a_folder_of_tiles(tmp_path):
    points = mpr.read_cloud(STREET / "map.ply").points
    west = points[:, 0] < np.median(points[:, 0])
    mpr.write_cloud(tmp_path / "west.ply", points[west])
    mpr.write_cloud(tmp_path / "east.ply", points[~west])
    guess = np.loadtxt(STREET / "T_map_source_guess.txt")
    for prior_map in (tmp_path, STREET / "map.ply"):
        step = mpr.Localizer(prior_map, initial_guess=guess).track(scans()[1])
        assert step.locked
        assert metres_from_truth(step.T_map_sensor) < 0.03


def test_a_mesh_is_read_as_its_faces(tmp_path):
    (tmp_path / "wall.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 0 1\nv 0 0 1\nf 1 2 3 4")
    wall = mpr.read_map(tmp_path / "wall.obj")
    assert np.allclose(wall.points.mean(axis=0), [0.5, 0, 0.5], atol=0.01)
    assert np.allclose(wall.normals, [0, -1, 0])
