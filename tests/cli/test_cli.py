"""The command as a process: pipes, terminals and Ctrl-C."""

import os
import signal
import subprocess

import numpy as np
import pytest

from ndi_frames import ndi, write_itemsets
from tests.helpers.command_line import PROGRAM
from tests.helpers.processes import run_python

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("how", ["closed pipe", "ctrl-c"])
def test_stopping_early_is_quiet(tmp_path, how):
    write_itemsets(ndi(np.ones((1, 16), bool), 1.0), tmp_path / "x.parquet")
    with subprocess.Popen(
        [*PROGRAM, "derive", tmp_path / "x.parquet"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"support,itemsets\n"
        if how == "ctrl-c":
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == (130 if how == "ctrl-c" else 141)


@pytest.mark.slow
@posix_only
def test_a_terminal_gets_a_progress_bar(run):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([*PROGRAM, "mine", "data.csv", "-o", "x.parquet"], stderr=terminal, check=True)
    os.close(terminal)
    with os.fdopen(screen, "rb", buffering=0) as shown:
        assert b"itemsets" in shown.read(4096)


@pytest.mark.slow
def test_ctrl_c_during_the_imports_is_quiet():
    script = """
        import sys

        class Interrupting:
            def find_spec(self, name, *_):
                if name in ("numpy", "pandas"):
                    raise KeyboardInterrupt

        sys.meta_path.insert(0, Interrupting())
        from ndi_frames.cli import main
        print(main(["demo"]))
    """
    assert run_python(script) == "130"
