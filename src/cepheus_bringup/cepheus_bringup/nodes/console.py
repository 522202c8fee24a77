"""The console's process. It gives way to the loop from its first import on."""

import os
from contextlib import suppress
from pathlib import Path

NICENESS = 3


def main() -> None:
    """Run the node."""
    os.nice(NICENESS)
    if os.getsid(0) == os.getpid():  # Desktop kernels share time among sessions first.
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(NICENESS))
    from cepheus_bringup.console.node import ConsoleNode
    from ff_ros.running import run

    run(ConsoleNode)


if __name__ == "__main__":
    main()
