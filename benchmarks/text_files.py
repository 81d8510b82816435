"""Reading order lines from CSV and from a workbook, a FIMI file, and a very wide table."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ndi_frames import Transactions, ndi, read_transactions

from . import data
from .harness import (
    Trial,
    compare,
    measure,
    megabytes,
    print_table,
    repeats_from_command_line,
    seconds,
    times,
)

COPIES = 10


def _digest(transactions: Transactions) -> str:
    counts = (ndi(transactions, min_count=1, max_len=1)["support"] * len(transactions)).round()
    return f"{len(transactions)} {len(counts)} {(counts**2).sum()}"


def ours(path: str) -> Trial:
    return lambda: read_transactions(path), _digest


def with_pandas(path: str) -> Trial:
    return lambda: Transactions.from_long(pd.read_csv(path), "order_id", "product"), _digest


def named(path: str) -> Trial:
    return lambda: read_transactions(path, transaction="order_id", item="product"), _digest


def parsing_alone(path: str) -> Trial:
    return lambda: pd.read_csv(path), lambda x: str(len(x))


def with_calamine(path: str) -> Trial:
    def work() -> Transactions:
        return Transactions.from_long(pd.read_excel(path, engine="calamine"), "order_id", "product")

    return work, _digest


def wide(path: str) -> Trial:
    return lambda: read_transactions(path, "table", header=True), _digest


def with_split(path: str) -> Trial:
    def work() -> Transactions:
        with Path(path).open() as file:
            return Transactions.from_baskets([line.split() for line in file])

    return work, _digest


def mining(path: str) -> Trial:
    return lambda: ndi(read_transactions(path), 0.001, low_memory=True), lambda x: str(len(x))


def _write_lines(lines: pd.DataFrame, path: Path, copies: int) -> None:
    named = lines.assign(product="sku" + lines["product"].astype(str))
    for copy in range(copies):
        shifted = named.assign(order_id=named["order_id"] + (copy + 1) * data.MILLION)
        shifted.to_csv(path, index=False, header=not copy, mode="a")


def _with_further_columns(lines: pd.DataFrame) -> pd.DataFrame:
    """Return order lines as a shop exports them."""
    orders, products = lines["order_id"].to_numpy(), lines["product"]
    days = pd.date_range("2024-01-01", periods=365).strftime("%Y-%m-%d").to_numpy()
    columns = {
        "order_id": orders + data.MILLION,
        "date": days[orders // 1000 % len(days)],
        "store": np.char.add("store", (orders % 50).astype(str)),
        "product": "sku" + products.astype(str),
        "quantity": np.random.default_rng(0).integers(1, 6, len(lines)),
        "price": (products % 997 / 20 + 0.99).round(2),
    }
    return pd.DataFrame(columns)


def further_columns(lines: pd.DataFrame, path: Path, repeats: int) -> None:
    """Compare with `read_csv` alone. Each run is the first call in a new process."""
    export, rows = _with_further_columns(lines), []
    ids = {"integers": export["order_id"], "text": "A" + export["order_id"].astype(str)}
    ways = {"read_csv": parsing_alone, "named": named, "detected": ours}
    for kind, column in ids.items():
        export.assign(order_id=column).to_csv(path, index=False)
        tasks = {name: (way, str(path)) for name, way in ways.items()}
        peer, *own = compare(tasks, repeats, equal=["named", "detected"]).values()
        ratio = times(max(run.seconds for run in own) / peer.seconds)
        rows.append([kind, seconds(peer), *map(seconds, own), ratio])
    header = ["ids", *(f"{name} s" for name in ways), "slower by"]
    print_table("3 million order lines with six columns", header, rows)


def main() -> None:
    repeats = repeats_from_command_line(__doc__, default=3)
    lines, rows = data.million_baskets(), []
    with TemporaryDirectory() as folder:
        csv, fimi, large = (
            Path(folder, x) for x in ("10 million lines.csv", "baskets.dat", "large.csv")
        )
        _write_lines(lines, csv, 1)
        fimi.write_text("".join(" ".join(map(str, x)) + "\n" for x in data.lists_of(lines)))
        short, book = Path(folder, "3 million lines.csv"), Path(folder, "200,000 lines.xlsx")
        _write_lines(lines[:3_000_000], short, 1)
        pd.read_csv(short, nrows=200_000).to_excel(book, index=False)
        ways = {short: with_pandas, csv: with_pandas, fimi: with_split, book: with_calamine}
        for path, way in ways.items():
            peer, own = compare(
                {"peer": (way, str(path)), "ours": (ours, str(path))}, repeats
            ).values()
            name = f"{path.name}, {path.stat().st_size / 1e6:,.0f} MB"
            ratio = times(peer.seconds / own.seconds)
            rows.append([name, seconds(peer), seconds(own), ratio, megabytes(peer), megabytes(own)])
        header = ["file", "peer s", "ours s", "faster by", "peer MB", "ours MB"]
        print_table("Reading the million baskets", header, rows)
        further_columns(lines[:3_000_000], short, repeats)

        rows = []
        for width in (50_000, 200_000):
            cells = np.random.default_rng(0).choice(["a", "b", "c"], (20, width))
            lines_of_text = [[f"q{i}" for i in range(width)], *cells.tolist()]
            csv.write_text("".join(",".join(x) + "\n" for x in lines_of_text))
            rows.append([f"{width:,}", seconds(measure((wide, str(csv))))])
        print_table("A table of 20 rows", ["columns", "seconds"], rows)

        _write_lines(lines, large, COPIES)
        [run] = compare({"": (mining, str(large))}, 1).values()
        row = [f"{large.stat().st_size / 1e6:,.0f} MB", seconds(run), megabytes(run)]
        print_table("ndi at 0.001, low_memory=True", ["CSV file", "seconds", "peak MB"], [row])


if __name__ == "__main__":
    main()
