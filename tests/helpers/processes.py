"""Running a script in a process of its own."""

import subprocess
import sys
import textwrap

CAP = "import resource; resource.setrlimit(resource.RLIMIT_DATA, ({0}, {0}))\n"


def run_python(script, *arguments, gigabytes=None):
    """Return what a script prints. ``gigabytes`` caps the memory that it may allocate."""
    script = textwrap.dedent(script)
    if gigabytes and sys.platform == "linux":
        script = CAP.format(int(gigabytes * 2**30)) + script
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
