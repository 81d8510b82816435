"""Mining plus maximal_itemsets, beside mlxtend's fpmax."""

from mlxtend.frequent_patterns import fpmax

from ndi_frames import maximal_itemsets, ndi

from . import data
from .digests import frame_digest
from .harness import Task, Trial, compare, print_table, repeats_from_command_line, seconds, times


def maximal(ours: bool, name: str, support: float) -> Trial:
    df = data.one_hot(name)
    return lambda: maximal_itemsets(ndi(df, support)) if ours else fpmax(df, support), frame_digest


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    rows = []
    for case in (("accidents15k", 0.3), ("census", 0.001), ("groceries", 0.0005)):
        tasks: dict[str, Task] = {"fpmax": (maximal, False, *case), "ours": (maximal, True, *case)}
        peer, ours = compare(tasks, repeats).values()
        ratio = times(peer.seconds / ours.seconds)
        rows.append(["{} {}".format(*case), seconds(peer), seconds(ours), ratio])
    print_table("Maximal itemsets", ["case", "mlxtend `fpmax` s", "ours s", "faster by"], rows)


if __name__ == "__main__":
    main()
