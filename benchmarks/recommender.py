"""`Recommender` beside popularity, item-item cosine and EASE.

A fifth of the baskets is held out, one item of each is hidden, and ten are offered.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ndi_frames import Recommender, Transactions, read_transactions

from . import data, recommending
from .harness import Trial, measure, megabytes, print_table, seconds, times

DATASETS = ["groceries", "bms1", "epub", "retail", "t10i4d100k"]
#: EASE inverts a dense table of items by items, so it gets the commonest, and its best penalty.
EASE_ITEMS, PENALTIES, K = 3000, (30, 300, 3000), 10

Scorer = Callable[[sparse.csr_array], Any]


def _split(name: str) -> tuple[sparse.csr_array, sparse.csr_array, Any]:
    if name == "epub":
        lines = read_transactions(data.folder() / "raw" / "epub.dat", "long")
        matrix = sparse.csr_array(lines.to_frame().to_numpy())
    else:
        matrix, _ = data.matrix(name)
    chance = np.random.default_rng(0)
    held = chance.random(matrix.shape[0]) < 0.2
    test = matrix[held & (np.diff(matrix.indptr) > 1)]
    places = test.indptr[:-1] + chance.integers(np.diff(test.indptr))
    hidden, test.data[places] = test.indices[places], False
    test.eliminate_zeros()
    return matrix[~held], test, hidden


def _ease(train: sparse.csr_array, penalty: float, n_items: int) -> Scorer:
    kept = np.argsort(-train.sum(axis=0))[:n_items]
    baskets = train[:, kept].astype(float)
    inverse = np.linalg.inv((baskets.T @ baskets).toarray() + penalty * np.eye(len(kept)))
    weights = -inverse / inverse.diagonal()
    np.fill_diagonal(weights, 0)

    def scores(test: sparse.csr_array) -> Any:
        found = np.full(test.shape, -1e9)
        found[:, kept] = test[:, kept] @ weights
        return found

    return scores


def _hit_rate(scorer: Scorer, test: sparse.csr_array, hidden: Any, popular: Any) -> float:
    hits = 0
    for start in range(0, len(hidden), 1000):
        part = test[start : start + 1000]
        scores = scorer(part) + 1e-12 * popular  # Ties go to the commoner item.
        scores[part.nonzero()] = -np.inf
        offers = np.argpartition(-scores, K, axis=1)[:, :K]
        hits += int((offers == hidden[start : start + 1000, None]).sum())
    return hits / len(hidden)


def hit_rates(name: str) -> Trial:
    def work() -> list[float]:
        train, test, hidden = _split(name)
        counts = train.sum(axis=0)
        unit = train * (1 / np.sqrt(np.maximum(counts, 1)))
        cosine = sparse.csr_array(unit.T @ unit)
        peers: list[Scorer] = [lambda x: np.zeros(x.shape), lambda x: (x @ cosine).toarray()]
        rates = [_hit_rate(x, test, hidden, counts) for x in peers]
        eases = (_ease(train, penalty, EASE_ITEMS) for penalty in PENALTIES)
        rates.append(max(_hit_rate(x, test, hidden, counts) for x in eases))
        offers = Recommender().fit(train).recommend(test, K)
        return [*rates, (offers["item"] == hidden[offers["basket"]]).sum() / len(hidden)]

    return work, lambda rates: " ".join(f"{x:.3f}" for x in rates)


def fitting(name: str) -> Trial:
    if name == "EASE":
        matrix, _ = data.matrix("retail")
        return lambda: _ease(matrix, 300, 2 * EASE_ITEMS), lambda _: str(matrix.shape[1])
    if name == "million":
        orders = Transactions.from_long(data.million_baskets(), "order_id", "product")
    else:
        orders = Transactions.from_baskets(data.baskets(name))
    return lambda: Recommender().fit(orders), lambda model: f"{len(model.rules_):,}"


def offering() -> Trial:
    baskets = data.baskets("retail")
    model = Recommender().fit(Transactions.from_baskets(baskets))
    return lambda: model.recommend(baskets, recommending.K), lambda _: ""


def main() -> None:
    if "speed" not in sys.argv:
        rows = [[name, *measure((hit_rates, name)).digest.split()] for name in DATASETS]
        print_table("Hit rate at 10", ["data", "popularity", "cosine", "EASE", "ours"], rows)
    ease, retail, million = (measure((fitting, name)) for name in ("EASE", "retail", "million"))
    whole = ease.seconds * (int(ease.digest) / (2 * EASE_ITEMS)) ** 3
    rows = [
        ["EASE on retail, scaled up by the cube of the items", "", f"{whole:.3g}", "", ""],
        [
            "retail",
            retail.digest,
            seconds(retail),
            times(whole / retail.seconds),
            megabytes(retail),
        ],
        ["a million baskets", million.digest, seconds(million), "", megabytes(million)],
    ]
    print_table("Fitting", ["data", "rules", "seconds", "faster by", "peak MB"], rows)
    function, model = measure((recommending.recommending, True)), measure((offering,))
    row = [seconds(function), seconds(model), times(function.seconds / model.seconds)]
    print_table(
        "Five offers for all of retail", ["recommend s", "Recommender s", "faster by"], [row]
    )


if __name__ == "__main__":
    main()
