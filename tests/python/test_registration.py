import dataclasses
import json
import multiprocessing
import pickle
import re
import sys
import threading

import numpy as np
import pytest
from support import ROOT, SAMPLES, error_m, images, run, run_json, scans

import mpr_ceres as mpr

CAMERA = mpr.read_sensor(SAMPLES / "room/camera.json")
PACKED = mpr.Options(engine="packed")


def test_images_give_what_the_command_gives():
    result = mpr.register(*images("room"), CAMERA)
    assert result.status == "converged"
    assert error_m(result.T_target_source, "room") < 0.005
    room = SAMPLES / "room"
    report = run_json(
        "register",
        room / "target_depth.png",
        room / "source_depth.png",
        f"--target_color={room}/target_color.png",
        f"--source_color={room}/source_color.png",
        f"--sensor={room}/camera.json",
    )
    assert result.T_target_source.tolist() == report["T_target_source"]
    assert result.covariance.tolist() == report["covariance"]
    cues = report["levels"][0]["cues"]
    assert result.levels[0].inliers == {cue["name"]: cue["inliers"] for cue in cues}


@pytest.mark.parametrize(
    ("convert", "tolerance"),
    [
        (np.asfortranarray, 0),
        (lambda depth: np.repeat(depth, 2, axis=1)[:, ::2], 0),
        (lambda depth: depth.astype(">u2"), 0),
        (lambda depth: depth.astype(np.int64)[..., None], 0),
        (lambda depth: depth / CAMERA.depth_scale, 1e-3),
        (lambda depth: np.float32(depth / CAMERA.depth_scale), 1e-3),
    ],
)
def test_depth_of_any_type_and_layout(convert, tolerance):
    depths = [image.depth for image in images("room")]
    plain = mpr.register(*depths, CAMERA, PACKED).T_target_source
    pose = mpr.register(*map(convert, depths), CAMERA, PACKED).T_target_source
    np.testing.assert_allclose(pose, plain, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "convert",
    [
        np.float32,
        np.asfortranarray,
        np.ndarray.tolist,
        lambda points: points[::-1],
        lambda points: np.c_[points, np.ones(len(points))],
        lambda points: np.r_[points, np.zeros((999, 3)), np.full((999, 3), np.nan)],
        lambda points: np.rec.fromarrays(points.T, names="X,Y,Z"),
    ],
)
def test_clouds_of_any_type_and_layout(convert):
    result = mpr.register(*(convert(scan.points) for scan in scans()), options=PACKED)
    assert result.status == "converged"
    assert error_m(result.T_target_source, "street") < 0.03
    assert "spherical" in result.notes[0]


def test_an_organised_cloud_gives_its_camera():
    depth = images("room")[0].depth / CAMERA.depth_scale
    v, u = np.indices(depth.shape)
    rays = (u - CAMERA.cx) / CAMERA.fx, (v - CAMERA.cy) / CAMERA.fy, np.ones_like(depth)
    sensor = mpr.infer_sensor(np.dstack(rays) * depth[..., None])
    assert (sensor.fx, sensor.cy) == pytest.approx((CAMERA.fx, CAMERA.cy), abs=0.01)


def test_a_scan_in_a_map_from_a_guess():
    street = SAMPLES / "street"
    result = mpr.register(
        mpr.read_cloud(street / "map.ply"),
        scans()[1],
        initial_guess=np.loadtxt(street / "T_map_source_guess.txt"),
    )
    truth = np.loadtxt(street / "T_map_source.txt")
    np.testing.assert_allclose(result.T_target_source, truth, rtol=0, atol=0.05)


@pytest.mark.parametrize("components", [0, slice(2)])
def test_one_more_array_resolves_a_flat_floor(components):
    camera = SAMPLES / "floor/camera.json"
    sides = images("floor")
    plain = mpr.register(*(side.depth for side in sides), camera)
    assert (plain.status, plain.unconstrained.shape) == ("degenerate", (3, 6))
    sides = [mpr.DepthImage(s.depth, feature=s.color[..., components]) for s in sides]
    result = mpr.register(*sides, camera)
    assert result.status == "converged"
    assert error_m(result.T_target_source, "floor") < 0.01
    odometry = mpr.Odometry(camera)
    steps = [odometry.track(side) for side in sides]
    assert error_m(steps[1].T_world_sensor, "floor") < 0.01


def test_a_feature_of_a_cloud_joins_the_default_cues():
    sides = [mpr.PointCloud(s.points, feature=s.intensities) for s in scans()]
    result = mpr.register(*sides, options=PACKED)
    assert result.levels[0].inliers["feature"] > 100
    assert "range" in result.levels[0].inliers


def test_information_weighs_a_cue():
    def pose(**information):
        cues = ["range", "normal"]
        options = mpr.Options(cues=cues, information=information, engine="packed")
        return mpr.register(*scans(), options=options).T_target_source

    assert (pose(normal=9) == pose(normal=9 * np.eye(3))).all()
    assert (pose(normal=9) != pose(normal=1)).any()


DEPTH = np.full((240, 320), 1000, np.uint16)
POINTS = np.ones((100, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mpr.register(DEPTH, DEPTH), "intrinsics"),
        (lambda: mpr.register(DEPTH, DEPTH[:100], CAMERA), "source: mismatched"),
        (lambda: mpr.register(DEPTH, 0 * DEPTH, CAMERA), "source: .*empty"),
        (lambda: mpr.register(POINTS[:0], POINTS), "target: .*empty"),
        (lambda: mpr.register(POINTS.T, POINTS), r"a cloud is \(N, 3\)"),
        (lambda: mpr.register("a.ply", POINTS), "target must be an array"),
        (lambda: mpr.register(DEPTH, DEPTH, "tum_fr9"), "neither a file nor a preset"),
        (lambda: mpr.register(DEPTH, DEPTH, CAMERA, None, np.eye(3)), "initial_guess"),
        (
            lambda: mpr.register(DEPTH, DEPTH, CAMERA, None, 2 * np.eye(4)),
            "pose|matrix",
        ),
        (
            lambda: mpr.register(mpr.DepthImage(DEPTH, feature=DEPTH), DEPTH, CAMERA),
            "both",
        ),
        (lambda: mpr.DepthImage(DEPTH.astype(np.uint8)), "8-bit"),
        (lambda: mpr.DepthImage(DEPTH.astype(int) - 2000), "0 to 65535"),
        (lambda: mpr.DepthImage(DEPTH, DEPTH[1:]), "color must have the shape"),
        (lambda: mpr.DepthImage(DEPTH, DEPTH / 4), "floats from 0 to 1"),
        (lambda: mpr.PointCloud(POINTS, times=np.ones(99)), r"times .* \(100,\)"),
        (lambda: mpr.PointCloud(POINTS * 1j), "real numbers"),
        (lambda: mpr.register(DEPTH, DEPTH, np.eye(3)), "sensor must be"),
        (lambda: mpr.register(DEPTH, DEPTH, CAMERA, {"search": 0}), "options must be"),
        (lambda: mpr.Sensor(fx=-1, fy=1), "fx"),
        (lambda: mpr.Sensor(fx=np.nan), "fx is not finite"),
        (lambda: mpr.Options(cues=["smell"]), "unknown cue 'smell'"),
        (lambda: mpr.Options(engine="fast"), "per_point or packed"),
        (lambda: mpr.Options(max_points=1.5), "max_points cannot be 1.5"),
        (lambda: mpr.Options(keyframes=-1), "keyframes"),
        (lambda: mpr.Options(information={"depth": 2}), "name it in cues"),
        (lambda: mpr.read_cloud(b"caf\xe9.ply"), "cannot open it"),
        (lambda: mpr.Odometry(CAMERA).track(DEPTH, np.nan), "timestamp"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(mpr.InputError, match=message):
        call()


def test_an_implausible_setup_warns():
    target, source = images("room")
    with pytest.warns(UserWarning, match="depth scale of 100000 "):
        mpr.register(target, source, dataclasses.replace(CAMERA, depth_scale=1e5))
    with pytest.warns(UserWarning, match="principal point"):
        mpr.Odometry(mpr.Sensor(fx=525, fy=525, cx=319.5, cy=239.5)).track(target)


def test_frames_without_times_make_a_trajectory_without_times():
    assert mpr.Trajectory([np.eye(4)] * 2, [None, None]).timestamps is None


def test_batches_cross_processes():
    options = mpr.Options(cues=["depth"], information={"depth": 2}, engine="packed")
    job = (*images("room"), CAMERA, options)
    assert pickle.loads(pickle.dumps(job[2:])) == job[2:]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        remote = pool.apply(mpr.register, job)
        with pytest.raises(mpr.InputError, match="intrinsics"):
            pool.apply(mpr.register, job[:2])
    np.testing.assert_equal(vars(remote), vars(mpr.register(*job)))
    step = pickle.loads(pickle.dumps(mpr.Odometry(CAMERA).track(job[0])))
    assert step.registration.status == "converged"


def test_registering_lets_other_threads_run():
    # The interpreter never takes the GIL from the worker, so start() returns only when
    # the worker gives it up: within the call, or at its own end.
    pair = mpr._core.Pair(*images("room"), CAMERA, "", "")
    options = mpr.Options(max_points=20000)
    results = []
    worker = threading.Thread(
        target=lambda: results.append(pair.register(options, None))
    )
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        done_at_once = len(results)
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert (done_at_once, len(results)) == (0, 1)


def test_odometry_gives_what_the_command_gives(my_recording, tmp_path):
    depth_list = my_recording / "depth.txt"
    depth_list.write_text(depth_list.read_text() + "1500000004 missing.png\n")
    recording = mpr.Recording(my_recording)
    odometry = mpr.Odometry(recording.sensor)
    steps = [odometry.track(f.read(), f.timestamp) for f in list(recording)[:4]]
    with pytest.raises(mpr.InputError, match=r"missing\.png"):
        recording[-1].read()
    steps.append(odometry.skip(recording[-1].timestamp))
    assert [step.tracked for step in steps] == [True] * 4 + [False]
    assert error_m(steps[3].T_world_sensor, "room") < 0.01

    run_json("odometry", my_recording, "--output", tmp_path / "poses.txt")
    written = mpr.read_trajectory(tmp_path / "poses.txt")
    np.testing.assert_allclose(
        written.poses, [s.T_world_sensor for s in steps], atol=1e-12
    )


def test_odometry_infers_a_lidar_and_follows_outside_poses():
    odometry = mpr.Odometry()
    assert not odometry.skip().tracked
    odometry.track(scans()[0], outside_pose=np.eye(4))
    assert odometry.sensor.height == 32
    moved = np.eye(4)
    moved[0, 3] = 2
    np.testing.assert_allclose(odometry.skip(outside_pose=moved).T_world_sensor, moved)


def test_files_round_trip(tmp_path):
    random = np.random.default_rng(0)
    cloud = mpr.PointCloud(
        random.normal(5e6, 1, (50, 3)),
        times=random.random(50),
        colors=random.integers(0, 256, (50, 3), np.uint8),
        channels={"code": random.random((50, 2), np.float32)},
    )
    mpr.write_cloud(tmp_path / "é.pcd", cloud)
    read = mpr.read_cloud(tmp_path / "é.pcd")
    np.testing.assert_equal(
        (read.points, read.times, read.channels),
        (cloud.points, cloud.times, cloud.channels),
    )
    np.testing.assert_allclose(read.colors, cloud.colors, atol=1e-6)
    sensor = dataclasses.replace(
        CAMERA, name="é", distortion=np.float32([0.5, 0, 0, 0])
    )
    mpr.write_sensor(tmp_path / "sensor.json", sensor)
    assert mpr.read_sensor(tmp_path / "sensor.json") == sensor


def cpp_fields(header, struct):
    text = (ROOT / "mpr_ceres" / header).read_text()
    body = re.search(rf"struct {struct} {{(.*?)\n}};", text, re.DOTALL)[1]
    return set(re.findall(r"^  [\w:<>]+ (\w+)(?: = .*)?;", body, re.MULTILINE))


def test_every_field_of_the_library_is_offered():
    sensor = cpp_fields("measurement/sensor_description.h", "SensorDescription")
    # A Sensor is checked as a sensor file, which refuses unknown keys.
    assert set(json.loads(CAMERA.to_json())) == sensor | {"version"}
    options = cpp_fields("registration/options.h", "RegistrationOptions")
    options |= cpp_fields("odometry/odometry.h", "OdometryOptions") - {"registration"}
    assert set(vars(mpr.Options())) == options | {"information"}
    assert options <= set(re.findall(r"--(?:no)?(\w+)", run("odometry", "-h").stdout))
