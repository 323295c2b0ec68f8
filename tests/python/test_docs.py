"""Runs the manual's Python, and its `mpr` commands, as from the top of a checkout."""

import os
import re
import subprocess
import sys

import pytest
from bag_writer import new_bag
from support import BIN, ROOT, SAMPLES, run

import mpr_ceres as mpr


def blocks(page, language):
    pattern = rf"^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text(), re.DOTALL | re.MULTILINE)


PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


@pytest.fixture
def checkout(my_recording):
    """The samples, and the recordings that the pages take the reader to have."""
    folder = my_recording.parent
    (folder / "data").symlink_to(SAMPLES)
    with new_bag(folder / "run.bag") as bag:
        bag.recording(mpr.Recording(my_recording))
    return folder


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python")],
    ids=lambda page: page.name,
)
def test_python_blocks(page, checkout):
    script = "".join(blocks(page, "python"))
    subprocess.run([sys.executable, "-c", script], cwd=checkout, check=True)


def test_command_line_blocks(checkout):
    script = "".join(blocks(ROOT / "docs/command_line.md", "sh"))
    environment = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-ec", script], cwd=checkout, env=environment, check=True)
    assert (checkout / "lidar.json").exists()


def test_the_manual_has_exactly_the_flags_that_exist():
    def flags(text):
        return set(re.findall(r"--[a-z_]+", text)) - {"--help"}

    commands = [
        "register",
        "odometry",
        "slam",
        "localize",
        "calibrate",
        "evaluate",
        "info",
    ]
    pages = (ROOT / f"docs/{name}.md" for name in ("command_line", "formats"))
    assert flags("".join(page.read_text() for page in pages)) == flags(
        "".join(run(command, "--help").stdout for command in commands)
    )
