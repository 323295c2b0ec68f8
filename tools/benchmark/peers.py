"""Runs mpr_ceres and its peers on the same frames, and compares them.

Each method gets a process of its own on one core, and frames that are already
decoded. The peak memory of a peer from PyPI includes the Python interpreter.
Needs the packages in requirements.txt and, for RGB-D, libopencv-contrib-dev.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BIN = ROOT / "bazel-bin"
MPR = str(BIN / "mpr")
TRACK = str(BIN / "tools/benchmark/track")

Figures = dict[str, float]

# The key, heading and format of each column.
COLUMNS = [
    ("mean_ms", "mean ms", ".2f"),
    ("p99_ms", "p99 ms", ".2f"),
    ("ratio", "ratio", ".1f"),
    ("peak_mb", "peak MB", ".0f"),
    ("loops", "loops", ".0f"),
    ("rpe_m_per_s", "m/s", ".4f"),
    ("rpe_deg_per_s", "deg/s", ".2f"),
    ("drift_percent", "drift %", ".2f"),
    ("ate_m", "ATE m", ".3f"),
]


def build(*targets: str) -> None:
    subprocess.run([ROOT / "bazelw", "build", *targets], cwd=ROOT, check=True)


def run_on_one_core(*command: str) -> Figures:
    core = max(os.sched_getaffinity(0))
    start = time.perf_counter()
    process = subprocess.run(
        command,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: os.sched_setaffinity(0, {core}),
    )
    # For `mpr`, status 1 only says that frames were lost.
    if (command[0], process.returncode) != (MPR, 1):
        process.check_returncode()
    # A peer may print before and after its figures.
    lines = [line for line in process.stdout.splitlines() if line.startswith("{")]
    figures: Figures = json.loads(lines[-1])
    return figures | {"wall_s": time.perf_counter() - start}


def add_row(table: dict[str, Figures], name: str, figures: Figures) -> None:
    """Prints the row. The first one sets the columns, and the ratios' unit."""
    table[name] = figures
    first = next(iter(table.values()))
    figures["ratio"] = figures["mean_ms"] / first["mean_ms"]
    columns = [column for column in COLUMNS if first.get(column[0]) is not None]
    if len(table) == 1:
        print(f"\n{'':26}", *(f"{heading:>8}" for _, heading, _ in columns))
    cells = (f"{figures.get(key, math.nan):8{form}}" for key, _, form in columns)
    print(f"{name:26}", *cells, flush=True)


def compare(commands: dict[str, list[str]]) -> dict[str, Figures]:
    table: dict[str, Figures] = {}
    for name, command in commands.items():
        add_row(table, name, run_on_one_core(*command))
    return table


def python_peer(name: str, inputs: list[str]) -> list[str]:
    return [sys.executable, str(HERE / "python_peer.py"), name, TRACK, *inputs]


def peer_commands(is_camera: bool, inputs: list[str]) -> dict[str, list[str]]:
    commands = {}
    if is_camera:
        build("//tools/benchmark:track_opencv")
        commands["opencv"] = [TRACK + "_opencv", *inputs]
    for name in ["open3d"] if is_camera else ["kiss-icp", "small-gicp"]:
        commands[name] = python_peer(name, inputs)
    return commands


def compare_engines(inputs: list[str], results: dict[str, Figures]) -> None:
    for method in ["odometry", "pairs"]:
        command = [TRACK, *inputs, f"--method={method}"]
        results |= compare(
            {
                f"{method}, {engine}": [*command, f"--engine={engine}"]
                for engine in ["packed", "per_point"]
            }
        )
    if "opencv" in results:
        ratio = results["pairs, per_point"]["mean_ms"] / results["opencv"]["mean_ms"]
        print(f"A per_point pair takes {ratio:.2f} times OpenCV's frame time.")


def find_truth(recording: str) -> str:
    """Looks where `track` does, which has found it by now."""
    names = ["groundtruth.txt", "poses_lidar.txt"]
    files = (Path(recording, folder, name) for folder in (".", "..") for name in names)
    return str(next(file for file in files if file.exists()))


def run_mpr(command: str, arguments: list[str], truth: str) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        poses = f"{folder}/poses.txt"
        flags = ["--threads=1", "--quiet", "--json", f"--output={poses}"]
        run = run_on_one_core(MPR, command, *arguments, *flags)
        figures = run_on_one_core(MPR, "evaluate", truth, poses, "--json")
    return run | figures | {"mean_ms": run["ms_per_frame"]}


def compare_inertial(
    arguments: list[str], inputs: list[str], truth: str, imu: str
) -> None:
    table: dict[str, Figures] = {}
    figures = run_mpr("odometry", [*arguments, f"--imu={imu}"], truth)
    if not figures["imu"]:
        sys.exit("mpr odometry did not use the IMU")
    add_row(table, "mpr odometry", figures)
    add_row(
        table, "without the IMU", run_mpr("odometry", [*arguments, "--imu=none"], truth)
    )
    os.environ["MPR_IMU"] = json.dumps(figures["imu"])
    peer = python_peer("rko-lio", [*inputs, f"--imu={imu}"])
    add_row(table, "rko-lio", run_on_one_core(*peer))


def compare_slam(arguments: list[str], inputs: list[str], truth: str) -> None:
    table: dict[str, Figures] = {}
    add_row(table, "mpr slam", run_mpr("slam", [*arguments, "--imu=none"], truth))
    add_row(table, "kiss-slam", run_on_one_core(*python_peer("kiss-slam", inputs)))


def time_imread(recording: str) -> float:
    """The seconds that OpenCV takes to read every image in the folder."""
    import cv2

    cv2.setNumThreads(1)
    files = [f for f in Path(recording).rglob("*") if f.suffix in (".png", ".jpg")]
    start = time.perf_counter()
    for file in files:
        cv2.imread(str(file), cv2.IMREAD_UNCHANGED)
    return time.perf_counter() - start


def time_whole_command(arguments: list[str], inputs: list[str]) -> None:
    """Times `mpr odometry` against only reading and decoding."""
    reading = run_on_one_core(TRACK, *inputs, "--method=none")
    with tempfile.TemporaryDirectory() as folder:
        command = [MPR, "odometry", *arguments, "--threads=2", "--quiet"]
        command.append(f"--output={folder}/poses.txt")
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    # Status 1 only says that frames were lost.
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit("mpr odometry failed")
    print(
        f"\nmpr odometry on two threads, start to finish: {seconds:.2f} s, "
        f"{usage.ru_maxrss * 1024e-6:.0f} MB at its peak.\n"
        f"Only reading and decoding on one, start to finish: {reading['wall_s']:.2f} s"
        f" ({reading['reading_s']:.2f} s without starting up).\n"
        f"Ratio: {seconds / reading['wall_s']:.2f}"
        f" ({seconds / reading['reading_s']:.2f})."
    )
    if reading["is_camera"]:
        imread = time_imread(arguments[0])
        print(f"cv2.imread on one: {imread:.2f} s. Ratio: {seconds / imread:.2f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording")
    parser.add_argument("--sensor", help="a preset or sensor file")
    parser.add_argument("--truth", help="the true poses, if not beside the recording")
    parser.add_argument("--imu", help="a LiDAR's IMU: adds a table with RKO-LIO")
    parser.add_argument(
        "--frames", type=int, default=0, help="use only the first; skips `mpr` itself"
    )
    parser.add_argument(
        "--quick", action="store_true", help="skip the slow runs of per_point"
    )
    args = parser.parse_args()
    arguments = [args.recording] + ([f"--sensor={args.sensor}"] if args.sensor else [])
    inputs = [*arguments, f"--truth={args.truth or ''}", f"--frames={args.frames}"]

    build("//tools/benchmark:track", *([] if args.frames else ["//:mpr"]))
    # This also brings the files into the page cache.
    sequence = run_on_one_core(TRACK, *inputs, "--method=none")
    peers = peer_commands(bool(sequence["is_camera"]), inputs)
    print(f"{args.recording}: {sequence['frames']} frames")
    results = compare({"mpr_ceres": [TRACK, *inputs]} | peers)
    if not args.quick:
        compare_engines(inputs, results)
    if not args.frames and not sequence["is_camera"]:
        truth = args.truth or find_truth(args.recording)
        compare_slam(arguments, inputs, truth)
        if args.imu:
            compare_inertial(arguments, inputs, truth, args.imu)
    if not args.frames:
        time_whole_command(arguments, inputs)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(str(error))
