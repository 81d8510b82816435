"""Timing a task in a process of its own, with capped memory and one thread per library."""

import argparse
import gc
import importlib
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

MEMORY_CAP = 8 * 10**9
TIME_CAP = 900
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"], "1")

#: What a task function returns once it has set up: the work to time, and how to digest its result.
Trial = tuple[Callable[[], Any], Callable[[Any], str]]
#: A task function of a module in this package, and its arguments.
Task = tuple[Callable[..., Trial], *tuple[Any, ...]]


@dataclass(frozen=True)
class Run:
    """Wall time, the process's peak resident megabytes during it, and the result's digest."""

    seconds: float = float("nan")
    megabytes: float = float("nan")
    digest: str = ""
    crash: str = ""


def measure(task: Task, timeout: float = TIME_CAP) -> Run:
    function, *arguments = task
    module = Path(function.__code__.co_filename).stem
    command = [sys.executable, "-m", __name__, module, function.__name__, json.dumps(arguments)]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=timeout, env=os.environ | ONE_THREAD
        )
    except subprocess.TimeoutExpired:
        return Run(crash=f"no result in {timeout:.0f} s")
    if done.returncode:
        last_words = done.stderr.strip().splitlines()[-1:]
        return Run(crash=f"exit {done.returncode}: {''.join(last_words)[:200]}")
    return Run(**json.loads(done.stdout.splitlines()[-1]))


def compare(
    tasks: Mapping[str, Task], repeats: int, equal: Iterable[str] | None = None
) -> dict[str, Run]:
    """Run tasks in turns and take medians. Those named in ``equal``, or all, must agree."""
    runs: dict[str, list[Run]] = {name: [] for name in tasks}
    for _ in range(repeats):
        for name, task in tasks.items():
            if not any(run.crash for run in runs[name]):
                runs[name].append(measure(task))
    names = tasks if equal is None else equal
    digests = {(name, run.digest) for name in names for run in runs[name] if not run.crash}
    if len({digest for _, digest in digests}) > 1:
        raise SystemExit(f"Results differ: {sorted(digests)}")
    for name, series in runs.items():
        if series[-1].crash:
            print(f"CRASH of {name} {list(tasks[name][1:])}: {series[-1].crash}", flush=True)
    return {name: _median(series) for name, series in runs.items()}


def _median(runs: list[Run]) -> Run:
    if runs[-1].crash:
        return runs[-1]
    seconds, megabytes = median(r.seconds for r in runs), median(r.megabytes for r in runs)
    return Run(seconds, megabytes, runs[0].digest)


def repeats_from_command_line(description: str | None, default: int = 5) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--repeats", type=int, default=default, help="runs to take the median of")
    return int(parser.parse_args().repeats)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print Markdown."""
    print(f"\n{title}\n")
    for row in (header, ["---"] + ["---:"] * (len(header) - 1), *rows):
        print("| " + " | ".join(row) + " |", flush=True)


def seconds(run: Run) -> str:
    return "crash" if run.crash else f"{run.seconds:.3g}"


def megabytes(run: Run) -> str:
    return "crash" if run.crash else f"{run.megabytes:,.0f}"


def times(ratio: float) -> str:
    return (
        "none" if ratio != ratio else f"{ratio:.{0 if ratio >= 100 else 1 if ratio >= 10 else 2}f}x"
    )


def _run_here(module: str, function: str, arguments: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    task = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    work, digest = task(*json.loads(arguments))
    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")  # Forget the peak of setting up.
    start = time.perf_counter()
    result = work()
    elapsed = time.perf_counter() - start
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(json.dumps({"seconds": elapsed, "megabytes": int(peak) / 1024, "digest": digest(result)}))


if __name__ == "__main__":
    _run_here(*sys.argv[1:])
