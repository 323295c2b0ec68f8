"""What other tools make of the viewer's file, the graph, the grid and a bag's fixes."""

import sys

import numpy as np
import pytest
from bag_writer import new_bag
from support import SAMPLES, refusal, run, run_json, scans

import mpr_ceres as mpr

STREET = SAMPLES / "street"
GREEN, RED = 0x3CBE5AFF, 0xE63232FF


@pytest.fixture
def drive(tmp_path):
    """Out and back through the sample scan, with a broken one at the turn."""
    world = mpr.read_cloud(STREET / "target.ply").points
    noise = np.random.default_rng(0)
    folder = tmp_path / "drive"
    folder.mkdir()
    places = 9 - 9 * np.cos(np.linspace(0, 2 * np.pi, 61))
    for i, x in enumerate(places):
        points = world - (x - 9, 0, 0) + noise.normal(0, 0.02, world.shape)
        mpr.write_cloud(folder / f"{i}.ply", points)
    (folder / "30.ply").write_text("broken")
    np.savetxt(folder / "times.txt", 1.7e9 + 0.1 * np.arange(len(places)))
    return folder, places


def read_rrd(path):
    """For each entity, the last value of each of its components."""
    chunks = pytest.importorskip("rerun.chunk")
    entities = {}
    for chunk in chunks.RrdReader(path).stream():
        columns = chunk.to_record_batch().to_pydict()
        last = {
            name: rows[-1] for name, rows in columns.items() if rows[-1] is not None
        }
        entities.setdefault(str(chunk.entity_path), {}).update(last)
    return entities


def test_the_viewer_shows_slam(drive, tmp_path):
    pytest.importorskip("rerun")
    folder = drive[0]
    poses, rrd = tmp_path / "poses.txt", tmp_path / "run.rrd"
    summary = run_json("slam", folder, "--output", poses, "--rrd", rrd)
    shown = read_rrd(rrd)
    path = shown["/world/path/0"]
    ends = np.array(path["LineStrips3D:strips"])[:, 1]
    assert np.allclose(ends, mpr.read_trajectory(poses).poses[1:, :3, 3], atol=1e-4)
    assert path["LineStrips3D:colors"][28:31] == [GREEN, RED, GREEN]
    assert len(shown["/world/loops"]["LineStrips3D:strips"]) == summary["loops"] > 0
    assert sum(name.startswith("/world/map/") for name in shown) > 5
    assert len(shown["/world/sensor/frame"]["Points3D:positions"]) > 1000
    assert {"/errors/range", "/errors/normal"} <= shown.keys()
    assert not list(tmp_path.glob("*.partial"))

    run_json("slam", folder, "--output", tmp_path / "unseen.txt")
    assert (tmp_path / "unseen.txt").read_text() == poses.read_text()


def test_the_viewer_shows_the_other_commands(my_recording, tmp_path):
    pytest.importorskip("rerun")
    rrd, poses, prior = (tmp_path / name for name in ("a.rrd", "p.txt", "m.ply"))
    run_json("register", STREET / "target.ply", STREET / "source.ply", "--rrd", rrd)
    assert {"/world/target", "/world/source", "/errors/range"} <= read_rrd(rrd).keys()
    run_json("odometry", my_recording, "--output", poses, "--map", prior, "--rrd", rrd)
    assert {"/errors/intensity", "/errors/depth"} <= read_rrd(rrd).keys()
    run_json("localize", prior, my_recording, "--output", poses, "--rrd", rrd)
    assert {"/world/prior_map", "/world/path/0"} <= read_rrd(rrd).keys()

    older = rrd.read_bytes()
    refusal("register", STREET / "target.ply", tmp_path / "none.ply", "--rrd", rrd)
    assert rrd.read_bytes() == older
    assert not list(tmp_path.glob("*.partial"))
    outcome = run("odometry", my_recording, "--output", poses, "--view", env={})
    assert outcome.returncode == 2
    assert "no display" in outcome.stderr


def test_a_program_has_the_viewer_and_the_grid(tmp_path):
    pytest.importorskip("rerun")
    yaml = pytest.importorskip("yaml")
    odometry, builder = mpr.Odometry(), mpr.GridBuilder(0.2)
    with mpr.Viewer(tmp_path / "a.rrd") as viewer:
        for scan in scans():
            step = odometry.track(scan)
            viewer.add(scan, step, odometry.sensor)
            builder.add(scan, step.T_world_sensor, odometry.sensor)
    placed = read_rrd(tmp_path / "a.rrd")["/world/sensor"]["Transform3D:translation"]
    assert np.allclose(placed, step.T_world_sensor[:3, 3], atol=1e-5)

    grid = builder.finish()
    mpr.write_grid(tmp_path / "grid.yaml", grid)
    keys = yaml.safe_load((tmp_path / "grid.yaml").read_text())
    assert keys["origin"] == [*grid.origin, 0]
    assert (tmp_path / keys["image"]).read_bytes().endswith(grid.image.tobytes())
    occupied, unknown, free = (255 - np.unique(grid.image)) / 255
    assert occupied > keys["occupied_thresh"] > unknown > keys["free_thresh"] > free


def test_the_viewer_names_its_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "rerun", None)
    with pytest.raises(ImportError, match=r"mpr_ceres\[view\]"):
        mpr.Viewer(tmp_path / "a.rrd")


def test_gtsam_finds_the_graphs_optimum(drive, tmp_path):
    gtsam = pytest.importorskip("gtsam")
    poses, path = tmp_path / "poses.txt", tmp_path / "graph.g2o"
    run_json("slam", drive[0], "--output", poses, "--graph", path)
    loaded, ours = gtsam.readG2o(str(path), True)
    assert loaded.size() > ours.size()
    # GTSAM takes the numbers for radians, where g2o means a quaternion's vector.
    halves = np.diag([0.5, 0.5, 0.5, 1, 1, 1])
    graph = gtsam.NonlinearFactorGraph()
    for factor in map(loaded.at, range(loaded.size())):
        information = halves @ factor.noiseModel().information() @ halves
        noise = gtsam.noiseModel.Gaussian.Information(information)
        graph.add(gtsam.BetweenFactorPose3(*factor.keys(), factor.measured(), noise))
    graph.add(gtsam.NonlinearEqualityPose3(0, ours.atPose3(0)))
    start = gtsam.Values()
    for key in ours.keys():  # noqa: SIM118
        start.insert(key, ours.atPose3(key).retract(np.full(6, 0.02 * (key > 0))))
    theirs = gtsam.LevenbergMarquardtOptimizer(graph, start).optimize()
    assert graph.error(ours) == pytest.approx(graph.error(theirs), rel=1e-3)
    trajectory = mpr.read_trajectory(poses).poses
    for key in ours.keys():  # noqa: SIM118
        assert np.allclose(theirs.atPose3(key).matrix(), trajectory[key], atol=1e-4)


def test_a_bags_fixes_put_it_in_utm(drive, tmp_path):
    folder, places = drive
    (folder / "30.ply").write_bytes((folder / "29.ply").read_bytes())
    with new_bag(tmp_path / "run.bag") as bag:
        bag.recording(mpr.Recording(folder))
        for i, north in enumerate(places):
            is_valid = i % 3 > 0
            bag.write(
                "/fix",
                "NavSatFix",
                1.7e9 + 0.1 * i,
                status=bag.make(
                    "sensor_msgs/NavSatStatus", status=is_valid - 1, service=1
                ),
                latitude=(1 + north / 110_574) if is_valid else 2.0,
                longitude=9.0,
                altitude=7.0,
                position_covariance=0.01 * np.eye(3).ravel(),
                position_covariance_type=2,
            )
    with pytest.warns(UserWarning, match="left out 21"):
        assert np.allclose(
            mpr.Bag(tmp_path / "run.bag").read_positions().fixes[:, 4:], 0.1
        )
    outputs = "--output", tmp_path / "p.txt", "--map", tmp_path / "m.ply"
    summary = run_json("slam", tmp_path / "run.bag", "--positions", "/fix", *outputs)
    assert (summary["utm_zone"], summary["epsg"]) == ("32N", 32632)
    assert (summary["positions"], summary["position_outliers"]) == (40, 0)
    assert b"comment UTM zone 32N" in (tmp_path / "m.ply").read_bytes()[:100]
    found = mpr.read_trajectory(tmp_path / "p.txt").poses[15, :3, 3]
    assert np.allclose(found, (500_000, 110_530.16 + places[15], 7), atol=0.1, rtol=0)

    (tmp_path / "early.csv").write_text("time,x,y,z\n1,0,0,0\n2,1,0,0\n")
    said = refusal("slam", folder, "--positions", tmp_path / "early.csv", *outputs)
    assert "from 1 to 2 s" in said
    assert "to 1700000006 s" in said
    assert "/fix" in refusal("slam", tmp_path / "run.bag", "--positions", "x", *outputs)
