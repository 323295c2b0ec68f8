"""The `mpr` command: the C++ one, with readers for ROS bags and LAS files."""

import os
import signal
import sys

from . import _core


def main() -> int:
    # Python would put off Ctrl-C until the command returns, and ignore a closed pipe.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.run_command_line([os.fsencode(word) for word in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
