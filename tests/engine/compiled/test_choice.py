"""When numba is loaded, how its code is kept, and that it is a good guest."""

import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import ndi_frames
from tests.helpers.processes import run_python

pytestmark = pytest.mark.slow

#: Stands in for `rows`, with two loops that are quick to compile. One calls into another file.
ROWS = """
from .called import step
from .jit import compiled

@compiled
def twice(x):
    return step(step(x))

def warm_up():
    twice(1)
"""
CALLED = """
from .jit import compiled

@compiled
def step(x):
    return x + {}
"""
PRELUDE = """
import os, sys
from loops import choice

def result():
    rows = choice.compiled_rows("numba", 0)
    return rows.twice(0), "loaded" if rows.twice.stats.cache_hits else "compiled"

def auto(size):
    return "numba" if choice.compiled_rows("auto", size) else "numpy"
"""


class Package:
    """The code that loads and keeps loops, around the stand-in. It spares importing pandas too."""

    def __init__(self, root):
        self.root, self.folder = root, root / "loops"
        real = Path(ndi_frames.__file__).parent / "engine" / "compiled"
        shutil.copytree(real, self.folder, ignore=shutil.ignore_patterns("__pycache__"))
        (self.folder / "rows.py").write_text(ROWS)
        self.set_step(1)

    def set_step(self, step):
        (self.folder / "called.py").write_text(CALLED.format(step))

    def run(self, script="print(*result())", home="home"):
        home = str(self.root / home)
        places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], home)
        environment = os.environ | places | {"NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-B", "-c", PRELUDE + textwrap.dedent(script)]
        done = subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True, timeout=100
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    def damage_cache(self):
        for file in self.root.rglob("*.nb?"):
            file.write_bytes(b"")


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)


def test_numba_is_loaded_only_where_it_is_wanted_and_leaves_the_warnings_alone():
    script = """
        import sys, warnings
        from ndi_frames import datasets, ndi
        from ndi_frames.engine.compiled import choice
        df, loaded = datasets.paper_example(), []
        filters = list(warnings.filters)
        for size in (choice.REPAID_FROM, 0):
            choice.REPAID_FROM = choice.COMPILED_FROM = size
            ndi(df, 0.1)
            loaded.append("numba" in sys.modules)
        print(loaded, filters == warnings.filters)
    """
    assert run_python(script) == "[False, True] True"


def error_after(breaking_numba, *arguments):
    """Mine with "auto", which has to work, and return the error that naming numba gives."""
    script = f"""
        import sys
        {breaking_numba}
        from ndi_frames import InvalidInputError, datasets, ndi
        from ndi_frames.engine.compiled import choice
        choice.REPAID_FROM = choice.COMPILED_FROM = 0
        ndi(datasets.paper_example(), 0.1)
        try:
            ndi(datasets.paper_example(), engine="numba")
        except InvalidInputError as error:
            print(error)
    """
    return run_python(script, *arguments)


def test_without_numba_auto_works_and_its_name_is_an_error():
    assert "'fast' extra" in error_after("sys.modules['numba'] = None")


def test_a_numba_that_does_not_load_is_passed_over_or_its_reason_given(tmp_path):
    (tmp_path / "numba.py").write_text("raise OSError('no LLVM here')")
    assert "no LLVM here" in error_after("sys.path.insert(0, sys.argv[1])", tmp_path)


def test_the_code_is_cached_and_needs_no_folder_to_write_to(package):
    # A file in the place of a folder stops even root from writing there.
    (blocked := package.folder / "__pycache__").touch()
    assert package.run(home=blocked) == "2 compiled"
    assert [package.run(), package.run()] == ["2 compiled", "2 loaded"]
    package.damage_cache()
    assert [package.run(), package.run()] == ["2 compiled", "2 loaded"]


@pytest.mark.skipif(sys.platform == "win32", reason="It has no limit on the size of files.")
def test_a_write_that_fails_leaves_no_wrong_code_behind(package):
    package.run()
    (package.folder / "rows.py").write_text(ROWS.replace("step(step(x))", "step(step(x)) + 5"))
    nearly_full_disk = """
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
        print(*result())
    """
    assert package.run(nearly_full_disk) == "7 compiled"
    assert package.run("print(auto(choice.REPAID_FROM), 'numba' in sys.modules)") == "numpy False"
    assert package.run() == "7 compiled"


def test_the_cache_is_renewed_when_a_called_file_changes(package):
    assert package.run() == "2 compiled"
    package.set_step(10)
    files = set(package.root.rglob("*.nbc"))
    assert package.run("print(auto(choice.REPAID_FROM), *result())") == "numpy 20 compiled"
    assert not any(file.exists() for file in files)


def test_with_the_jit_disabled_auto_works_and_the_name_of_numba_is_an_error():
    assert "NUMBA_DISABLE_JIT" in error_after("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'")


def test_auto_loads_for_a_large_job_and_compiles_only_for_a_far_larger_one(package):
    without_cache = """
        print(auto(choice.COMPILED_FROM - 1), "numba" in sys.modules)
        import loops.rows
        print(auto(0), auto(choice.COMPILED_FROM), auto(0))
    """
    assert package.run(without_cache) == "numpy False\nnumpy numba numba"
    with_cache = """
        print(auto(choice.REPAID_FROM - 1), "numba" in sys.modules)
        print(auto(choice.REPAID_FROM), auto(0))
    """
    assert package.run(with_cache) == "numpy False\nnumba numba"
    package.damage_cache()
    assert package.run(with_cache) == "numpy False\nnumpy numpy"


@pytest.mark.skipif(sys.platform == "win32", reason="A signal would end the process.")
@pytest.mark.parametrize("module", ["numba.core.types.scalars", "numba.np.arraymath"])
def test_ctrl_c_while_loading_is_seen_at_once_and_spares_later_jobs(package, module):
    """numba imports the first module with itself, and the second when it starts to compile."""
    script = f"""
        import signal, threading, warnings
        import scipy.sparse  # as the library does; it adds filters, and so does numpy
        signal.signal(signal.SIGINT, signal.default_int_handler)
        seen, filters = threading.Event(), list(warnings.filters)

        class Interrupter:
            def find_spec(self, name, *_):
                if name == {module!r} and not seen.is_set():
                    os.kill(os.getpid(), signal.SIGINT)
                    assert seen.wait(20)

        sys.meta_path.insert(0, Interrupter())
        try:
            result()
        except KeyboardInterrupt:
            seen.set()
        for thread in set(threading.enumerate()) - {{threading.current_thread()}}:
            thread.join()
        print(seen.is_set(), auto(0), *result(), filters == warnings.filters)
    """
    assert package.run(script) == "True numpy 2 compiled True"


def test_a_first_compile_says_so_once_on_a_terminal(package):
    """`Package.run` checks in every other test that nothing is said elsewhere."""
    script = """
        import io
        sys.stderr = io.StringIO()
        sys.stderr.isatty = lambda: True
        result()
        print(sys.stderr.getvalue())
    """
    [line] = package.run(script).splitlines()
    assert "compiling" in line
    assert package.run(script) == ""


def test_no_job_compiles_a_loop_after_the_warm_up():
    script = """
        import gc
        import numpy as np
        from numba.core.dispatcher import Dispatcher
        from scipy import sparse
        from ndi_frames import derive_all, frequent_itemsets, ndi, top_rules
        from ndi_frames.engine.compiled import choice

        def signatures():
            loops = [x for x in gc.get_objects() if issubclass(type(x), Dispatcher)]
            return {(x.__name__, str(signature)) for x in loops for signature in x.signatures}

        choice.compiled_rows("numba", 0)
        warm, rng = signatures(), np.random.default_rng(0)
        dense, thin = rng.random((200, 8)) < 0.6, sparse.csr_array(rng.random((3000, 300)) < 0.01)
        for data in (dense, thin, dense[:, :1], thin[:1]):
            derive_all(ndi(data, min_count=1, max_len=4))
            top_rules(data)
            for only in (None, "closed", "maximal"):
                frequent_itemsets(data, min_count=2, only=only, n_jobs=2)
        ndi(sparse.eye_array(70_000, dtype=bool, format="csr"), min_count=1, max_len=1)
        print(sorted(signatures() - warm))
    """
    assert run_python(script) == "[]"
