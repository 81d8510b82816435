"""The threads, limit and progress bar of one call."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..engine.limits import Limit
from ..engine.search import Progress, Search
from ..engine.workers import Workers
from .arguments import checked_engine, optional_number, thread_count
from .process import import_quietly

#: The default of ``max_itemsets``. It turns too low a threshold into an error, where the result
#: could otherwise fill the memory.
MAX_ITEMSETS = 10_000_000
#: What that error tells the user to do.
ADVICE = "Raise `min_support`, set `max_len`, or raise `max_itemsets` (None lifts it)."

#: Itemsets that a call may walk through, as integers, without returning them.
MAX_WALKED = 1_000_000_000


def default_search() -> Search:
    """Give a `Search`, without its threshold, for a call that has no arguments to steer it."""
    return Search(1, limit=Limit(MAX_WALKED, "Use a higher `min_support`."), workers=Workers())


@contextmanager
def cube_search(search: Search, verbose: int) -> Iterator[Search]:
    """Give a search for cubes the progress bar that was asked for."""
    with progress_bar(verbose, "counting", "cubes") as show:
        yield replace(search, progress=show)


@contextmanager
def search_context(
    advice: str,
    max_len: int | None = None,
    verbose: int = 0,
    low_memory: bool = False,
    n_jobs: int = 1,
    max_itemsets: int | None = MAX_ITEMSETS,
    engine: str = "auto",
) -> Iterator[Search]:
    """Check the arguments that searches share, and give a `Search` that lacks only its threshold.

    ``advice`` tells the user what to do about too many itemsets.
    """
    max_len = optional_number("max_len", max_len)
    limit = Limit(optional_number("max_itemsets", max_itemsets), advice)
    workers = Workers(thread_count(n_jobs), bool(low_memory), checked_engine(engine))
    with workers, progress_bar(verbose) as show:
        yield Search(1, max_len, limit, workers, show)


@contextmanager
def progress_bar(
    verbose: int, first_stage: str = "reading", unit: str = "itemsets"
) -> Iterator[Progress]:
    """Give a function that shows the current stage and a count, if ``verbose``."""
    if not verbose:
        yield lambda stage, found: None
        return
    with import_quietly("tqdm.auto").tqdm(desc=first_stage, unit=f" {unit}") as bar:

        def show(stage: str, found: int | None) -> None:
            is_new = bar.desc != stage
            bar.set_description_str(stage, refresh=False)
            bar.update(0 if found is None else found - bar.n)
            if is_new:
                bar.refresh()

        yield show
