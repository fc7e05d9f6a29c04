"""The `rmpss` command that installing the package adds: the server's own executable."""

import os
import signal
import subprocess
import sys
from pathlib import Path

PACKAGED_SERVER = Path(__file__).parent / "bin" / ("rmpss.exe" if os.name == "nt" else "rmpss")


def main() -> None:
    # Looking on the PATH, as the private server does, would find this command again.
    if not PACKAGED_SERVER.exists():
        sys.exit("This install of rmpss has no server in it. Run `make build`, and use artifacts/bin/rmpss.")
    command = [str(PACKAGED_SERVER), *sys.argv[1:]]
    if os.name == "nt":  # There, exec would hand the terminal back at once. Ctrl-C is for the server to handle.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call(command))
    os.execv(PACKAGED_SERVER, command)
