"""Runs clang-tidy on C++ files, many to a translation unit.

usage: clang_tidy.py FILE...    (from the top of the tree)

A file whose private names clash with another's is checked again in a later unit.
The static analyzer's checks would skip these files, because they are included.
"""

import math
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pybind11

# Each unit has a fixed cost of about half a minute, and this many take 2 GB.
FILES_A_UNIT = 100
CORES = len(os.sched_getaffinity(0))
LIBGCC = subprocess.check_output(["gcc", "-print-libgcc-file-name"], text=True)
FLAGS = [
    f"--gcc-install-dir={Path(LIBGCC).parent}",
    "-std=c++23",
    "-w",
    "-ferror-limit=0",
    '-DMPR_VERSION="0"',
    "-DMPR_HAS_GEOGRAPHICLIB",
    "-DGLOG_USE_GLOG_EXPORT",
    "-I.",
    "-isystem/usr/include/eigen3",
    "-isystem/usr/include/opencv4",
    "-isystem" + sysconfig.get_path("include"),
    "-isystem" + pybind11.get_include(),
]


def headers_of(files: list[str]) -> list[str]:
    pattern = re.compile(r'^#include "(.+)"', re.MULTILINE)
    return sorted({h for f in files for h in pattern.findall(Path(f).read_text())})


def header_lines(sources: list[str]) -> str:
    """These come first in a unit, so that no source's private names reach them."""
    return "".join(f'#include "{header}"\n' for header in headers_of(sources))


def including(sources: list[str]) -> str:
    """A unit that includes the sources, any of which may have a main()."""
    return header_lines(sources) + "".join(
        f'#define main Main{index}\n#include "{source}"  // NOLINT\n#undef main\n'
        for index, source in enumerate(sources)
    )


def diagnostics(output: str) -> list[str]:
    """Each of Clang's errors, with its notes."""
    return re.split(r"^(?=\S+ (?:fatal )?error: )", output, flags=re.MULTILINE)[1:]


def culprit(diagnostic: str, sources: list[str]) -> str | None:
    """The last of the sources that a diagnostic names."""
    places = re.findall(r"^(\S+?):\d+:\d+: ", diagnostic, re.MULTILINE)
    named = {os.path.relpath(place) for place in places}
    return next((source for source in reversed(sources) if source in named), None)


def clashing(errors: list[str], sources: list[str]) -> list[str]:
    """The sources that do not compile in this company."""
    culprits = {culprit(error, sources) for error in errors}
    return [source for source in sources if source in culprits]


def tidy(sources: list[str]) -> tuple[list[str], list[str]]:
    """Returns the findings, and the sources that are still to be checked."""
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as unit:
        unit.write(including(sources))
        unit.flush()
        command = ["clang-tidy-22", "--quiet", "--config-file=.clang-tidy", unit.name]
        run = subprocess.run([*command, "--", *FLAGS], capture_output=True, text=True)
    findings = diagnostics(run.stdout)
    if run.returncode not in (0, 1) or (run.returncode == 1 and not findings):
        return [f"clang-tidy failed:\n{run.stdout}{run.stderr}"], []
    errors = [finding for finding in findings if "[clang-diagnostic-error]" in finding]
    later = clashing(errors, sources) if len(sources) > 1 else []
    if later == sources:  # Alone, each shows whether its errors are real.
        return [finding for source in sources for finding in tidy([source])[0]], []
    print(f"checked {len(sources) - len(later)} sources", flush=True)
    return [f for f in findings if culprit(f, sources) not in later], later


def main() -> None:
    files = [os.path.normpath(file) for file in sys.argv[1:]]
    # A header that nothing includes is checked as if it were a source.
    included = headers_of(files)
    waiting = [file for file in files if file not in included]

    findings: set[str] = set()
    with ThreadPoolExecutor(CORES) as pool:
        while waiting:
            count = math.ceil(len(waiting) / FILES_A_UNIT)
            size = math.ceil(len(waiting) / count)
            units = [waiting[i : i + size] for i in range(0, len(waiting), size)]
            waiting = []
            for found, later in pool.map(tidy, units):
                findings.update(found)
                waiting += later
    print(*sorted(findings), sep="", end="")
    sys.exit(1 if findings else 0)


if __name__ == "__main__":
    main()
