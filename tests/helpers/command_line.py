"""Starting the command line as a process of its own."""

import sys

PROGRAM = [sys.executable, "-m", "ndi_frames"]
