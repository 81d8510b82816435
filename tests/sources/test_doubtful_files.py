"""Files that can be read in two ways: a warning says so, and its advice gives the right figures."""

import re
from pathlib import Path

import pandas as pd
import pytest

from ndi_frames import InvalidInputError, NDIWarning, ndi, read_transactions

from .contents import advised_arguments, figures_of

pytestmark = pytest.mark.filterwarnings("error")
FILES = Path(__file__).parent / "doubtful"


def warning_of(path, **options):
    with pytest.warns(NDIWarning) as caught:
        read_transactions(path, **options)
    [warning] = caught
    return str(warning.message)


@pytest.mark.parametrize(
    ("name", "options", "figures"),
    [
        ("name_then_items.data", {}, (8, 4, 5)),
        ("id_then_fixed_items.csv", {"layout": "baskets"}, (6, 6, 4)),
    ],
)
def test_a_first_column_that_names_the_baskets(name, options, figures):
    advice = advised_arguments(warning_of(FILES / name, **options), "transaction=0")
    assert figures_of(read_transactions(FILES / name, **options | advice)) == figures


def test_baskets_whose_items_are_all_rare_give_no_warning(read):
    assert len(read("".join(f"a{x},b{x}\n" for x in "uvwxyz"), "baskets", header=False)) == 6
