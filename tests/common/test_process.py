"""The package is a guest in the user's process."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ndi_frames import frequent_itemsets
from tests.helpers.processes import run_python

#: One basket whose 16,383 frozensets are enough to set off the collector many times.
BASKET = np.ones((1, 14), bool)


@pytest.mark.parametrize("enabled", [True, False])
def test_the_garbage_collector_is_left_as_it_was(enabled):
    try:
        (gc.enable if enabled else gc.disable)()
        frequent_itemsets(BASKET, 1.0)
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


@pytest.mark.slow
def test_the_callers_garbage_is_collected_in_a_loop():
    script = """
        import weakref
        import numpy as np
        from ndi_frames import frequent_itemsets

        class Cycle:
            def __init__(self):
                self.itself = self

        dropped = []
        for _ in range(100):
            dropped.append(weakref.ref(Cycle()))
            frequent_itemsets(np.ones((1, 14), bool), 1.0)
        print(sum(reference() is not None for reference in dropped))
    """
    assert int(run_python(script)) < 20


@pytest.mark.slow
def test_threads_cannot_leave_the_collector_off():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: len(frequent_itemsets(BASKET[:, :3], 1.0)), range(300)))
    finally:
        sys.setswitchinterval(interval)
    assert gc.isenabled()


@pytest.mark.slow
def test_handing_over_to_mlxtend_leaves_the_warning_filters():
    script = """
        import warnings
        import sklearn.base
        from ndi_frames import association_rules, datasets, frequent_itemsets

        df = datasets.paper_example()
        before = list(warnings.filters)
        association_rules(frequent_itemsets(df, 0.5, True), 10, df, null_values=True)
        print(warnings.filters == before)
    """
    assert run_python(script) == "True"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc, and is about glibc.")
def test_memory_that_the_host_frees_still_goes_back_to_the_system():
    script = """
        import numpy as np
        import pandas as pd
        from ndi_frames import frequent_itemsets

        def megabytes():
            with open("/proc/self/statm") as file:
                return int(file.read().split()[1]) // 256

        frequent_itemsets(pd.DataFrame(np.eye(2, dtype=bool)))
        before = megabytes()
        large = [np.ones(1 << 20) for _ in range(30)]
        small = np.ones(1 << 16)
        del large
        print(megabytes() - before)
    """
    assert int(run_python(script)) < 50
