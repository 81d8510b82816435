"""Which rows meet a condition: the same in any type, in any batch, and for every feature."""

import datetime as dt
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

import ndi_frames as nf
from ndi_frames import NDIWarning, RuleClassifier, Transactions, matches
from tests.helpers.conditions import SIZES, each, fitted, marks, naming, warnings_allowed
from tests.helpers.strategies import examples

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")


def in_pandas(dtype, convert=lambda value: value, gap=None):
    return lambda values: pd.Series(each(convert, values, gap), dtype=dtype)


def in_arrow(kind, convert=lambda value: value):
    return lambda values: pa.array(each(convert, values), kind)


def backed_by_arrow(kind, convert=lambda value: value):
    return lambda values: in_arrow(kind, convert)(values).to_pandas(types_mapper=pd.ArrowDtype)


def in_polars(kind, convert=lambda value: value):
    return lambda values: pl.from_arrow(in_arrow(kind, convert)(values))


def as_text(convert=str):
    return {
        "text": in_pandas("string", convert),
        "text with blanks": in_pandas(object, convert, gap=""),
        "text categories": in_pandas("category", convert),
        "arrow text": in_arrow(pa.string(), convert),
    }


def stored_as(kind, convert=lambda value: value):
    return {
        f"arrow {kind}": in_arrow(kind, convert),
        f"arrow-backed {kind}": backed_by_arrow(kind, convert),
        f"polars {kind}": in_polars(kind, convert),
    }


def in_zone(zone):
    return in_pandas(pd.DatetimeTZDtype("us", zone), lambda moment: moment.tz_convert(zone))


def duration(text):
    """The edge of an interval of durations is a number of days."""
    return pd.Timedelta(text) if "day" in text else pd.Timedelta(days=float(text))


@dataclass(frozen=True)
class Kind:
    """Some rising ``values``, how to ``read`` one in a label, and the ``forms`` of a column."""

    values: list
    read: object
    forms: dict
    is_ordered: bool = True
    write_edge: object = str


KINDS = {
    "whole numbers": Kind(
        [-3, 0, 1, 2, 7, 10, 250],
        Decimal,
        {
            "int64, or float64 with gaps": pd.Series,
            **{x: in_pandas(x) for x in ("float64", "float32", "Int16", "object", "category")},
            "Decimal": in_pandas(object, Decimal),
            "text with a point": in_pandas(object, "{:.1f}".format),
            **as_text(),
            **stored_as(pa.int32()),
        },
    ),
    "fractions": Kind(
        [Decimal(x) for x in ("-0.3", "0.1", "0.7", "1.1", "2", "2.35", "19.99")],
        Decimal,
        {
            **{x: in_pandas(x, float) for x in ("float64", "float32", "Float64", "Float32")},
            "Decimal": in_pandas(object),
            "category": in_pandas("category", float),
            "padded text": in_pandas(object, "{:.2f}".format),
            **as_text(),
            **stored_as(pa.float32(), float),
            **stored_as(pa.decimal128(6, 2)),
        },
    ),
    "booleans": Kind(
        [False, True],
        lambda text: {"true": True, "false": False}[text.lower()],
        {
            "bool, or object with gaps": pd.Series,
            **{x: in_pandas(x) for x in ("boolean", "category")},
            "upper case": in_pandas(object, lambda value: str(value).upper()),
            "lower case": in_pandas(object, lambda value: str(value).lower()),
            **as_text(),
            **stored_as(pa.bool_()),
        },
        is_ordered=False,
    ),
    "words": Kind(
        ["<=50K", "Cat", "a=b", "cat", "guinea pig", "é"],
        str,
        {
            **as_text(),
            **stored_as(pa.large_string()),
            "arrow dictionary": lambda values: pa.array(values, pa.string()).dictionary_encode(),
            "polars categories": lambda values: pl.Series(values, dtype=pl.Categorical),
        },
        is_ordered=False,
    ),
    "days": Kind(
        [pd.Timestamp(x) for x in ("1969-12-31", "2023-12-31", "2024-02-29", "2024-03-01")]
        + [pd.Timestamp(x) for x in ("2024-03-02", "2100-01-01")],
        pd.Timestamp,
        {
            **{f"datetime64[{x}]": in_pandas(f"datetime64[{x}]") for x in ("s", "ms", "us", "ns")},
            "date": in_pandas(object, pd.Timestamp.date),
            "Period": in_pandas("period[D]", lambda day: day.to_period("D")),
            "category": in_pandas("category"),
            "text with midnight": in_pandas(object, str),
            **as_text("{:%Y-%m-%d}".format),
            **stored_as(pa.date32(), pd.Timestamp.date),
            "arrow date64": in_arrow(pa.date64(), pd.Timestamp.date),
        },
        write_edge="{:%Y-%m-%d}".format,
    ),
    "times": Kind(
        [
            pd.Timestamp("2024-03-01 09:30") + pd.Timedelta(milliseconds=x)
            for x in (-86_400_000, -1, 0, 1, 250, 1000, 61_000)
        ],
        pd.Timestamp,
        {
            **{f"datetime64[{x}]": in_pandas(f"datetime64[{x}]") for x in ("ms", "us", "ns")},
            "datetime": in_pandas(object, pd.Timestamp.to_pydatetime),
            **as_text(pd.Timestamp.isoformat),
            **stored_as(pa.timestamp("us")),
        },
    ),
    "instants": Kind(
        # Berlin's clocks go back at 01:00 UTC on this day, and so show two of these times twice.
        list(pd.date_range("2024-10-26 23:30", periods=7, freq="30min", tz="UTC")),
        pd.Timestamp,
        {
            **{zone: in_zone(zone) for zone in ("UTC", "Europe/Berlin", "Asia/Kolkata")},
            "text in UTC": in_pandas(object, "{:%Y-%m-%dT%H:%M:%SZ}".format),
            **as_text(lambda moment: moment.tz_convert("Europe/Berlin").isoformat()),
            **stored_as(pa.timestamp("ms", "America/New_York")),
        },
    ),
    "durations": Kind(
        [pd.Timedelta(hours=x) for x in (0, 6, 24, 36, 48, 240, 960)],
        duration,
        {
            **{f"timedelta64[{x}]": in_pandas(f"timedelta64[{x}]") for x in ("s", "us", "ns")},
            "timedelta": in_pandas(object, pd.Timedelta.to_pytimedelta),
            "text": in_pandas(object, str),
            **stored_as(pa.duration("ms")),
        },
        write_edge=lambda value: f"{value / pd.Timedelta(days=1):g}",
    ),
}
every_form = pytest.mark.parametrize(
    ("name", "form"), [(name, form) for name, kind in KINDS.items() for form in kind.forms]
)


def table_of(name, form, values):
    column = KINDS[name].forms[form](values)
    if isinstance(column, pa.Array):
        return pa.table({"v": column})
    return (pl if isinstance(column, pl.Series) else pd).DataFrame({"v": column})


def meets(value, label, read):
    """Read a label about the column ``v`` as a person would."""
    if label == "v is missing" or value is None:
        return label == "v is missing" and value is None
    if between := re.fullmatch(r"([^v].*)<=v<(.+)", label):
        return read(between[1]) <= value < read(between[2])
    operator, text = re.fullmatch(r"v(!=|>=|<|=)(.+)", label).groups()
    if operator in ("=", "!="):
        return (value == read(text)) == (operator == "=")
    return (value < read(text)) == (operator == "<")


def plain_matches(itemsets, values, read):
    return [
        [all(meets(value, label, read) for label in itemset) for itemset in itemsets]
        for value in values
    ]


def batches(kind):
    return st.lists(st.sampled_from([*kind.values, None]), min_size=1, max_size=10)


def labels_of(kind):
    labels = ["v is missing", *(f"v{test}{x}" for x in kind.values for test in ("=", "!="))]
    edges = [kind.write_edge(value) for value in kind.values] if kind.is_ordered else []
    for place, edge in enumerate(edges):
        labels += [f"v<{edge}", f"v>={edge}", *(f"{low}<=v<{edge}" for low in edges[:place])]
    return labels


@pytest.mark.slow
@every_form
def test_each_label_marks_the_values_that_it_names(name, form):
    kind = KINDS[name]
    itemsets = [{label} for label in labels_of(kind)]
    for values in (kind.values, [None, *kind.values]):
        expected = plain_matches(itemsets, values, kind.read)
        assert marks(itemsets, table_of(name, form, values)) == expected


@pytest.mark.slow
@every_form
@examples(10)
@given(data=st.data())
def test_matches_agrees_with_a_loop_over_rows_in_any_batch(name, form, data):
    kind = KINDS[name]
    itemset = st.frozensets(st.sampled_from(labels_of(kind)), min_size=1, max_size=2)
    itemsets = data.draw(st.lists(itemset, min_size=1, max_size=6))
    values = data.draw(batches(kind))
    expected = plain_matches(itemsets, values, kind.read)
    assert marks(itemsets, table_of(name, form, values)) == expected
    row = data.draw(st.integers(0, len(values) - 1))
    assert marks(itemsets, table_of(name, form, [values[row]])) == [expected[row]]


@pytest.mark.slow
@every_form
@examples(5)
@given(data=st.data())
def test_items_that_were_mined_in_one_type_are_met_in_another(name, form, data):
    kind = KINDS[name]
    # Each value is more frequent than the one before, so an item's support tells its value.
    cells = [value for place, value in enumerate(kind.values) for _ in range(place + 1)]
    mined = Transactions.from_table(table_of(name, form, cells))
    found = nf.frequent_itemsets(mined, 0.01, use_colnames=True)
    itemsets = found.sort_values("support")["itemsets"]
    values = [*kind.values, *data.draw(batches(kind))]
    table = table_of(name, data.draw(st.sampled_from(list(kind.forms))), values)
    assert marks(itemsets, table) == [[value == x for x in kind.values] for value in values]


def class_of(value, kind):
    if value is None:
        return "gap"
    return "inner" if value in kind.values[1:3] else "outer"


@cache
def fitted_on(name, form):
    values = [*KINDS[name].values, None] * 30
    classes = [class_of(value, KINDS[name]) for value in values]
    return RuleClassifier(max_rules=5, max_len=1).fit(table_of(name, form, values), classes)


@pytest.mark.slow
@every_form
@examples(6)
@given(data=st.data())
def test_a_classifier_agrees_with_a_loop_over_rows_in_any_type_and_batch(name, form, data):
    kind, model = KINDS[name], fitted_on(name, form)
    rules, classes = model.rules_, model.classes_.tolist()
    other_form, values = data.draw(st.sampled_from(list(kind.forms))), data.draw(batches(kind))
    table = table_of(name, other_form, values)

    applying = plain_matches(rules["antecedents"], values, kind.read)
    scores = np.tile(model.intercept_, (len(values), 1))
    for row, rule in np.argwhere(applying):
        scores[row, classes.index(*rules["consequents"][rule])] += rules["weight"][rule]
    chances = softmax(scores, axis=1)

    np.testing.assert_allclose(model.predict_proba(table), chances)
    assert model.predict(table).tolist() == [class_of(value, kind) for value in values]
    explained = model.explain(table)[["row", "rule"]].to_numpy().tolist()
    assert sorted(explained) == np.argwhere(applying).tolist()
    assert marks(rules["antecedents"], table) == applying
    row = data.draw(st.integers(0, len(values) - 1))
    alone = table_of(name, other_form, [values[row]])
    np.testing.assert_allclose(model.predict_proba(alone), chances[[row]])


def predicted(model, column, cells):
    return model.predict(pd.DataFrame({column: cells})).tolist()


def labels_in(model):
    return set().union(*model.rules_["antecedents"])


def test_a_gap_meets_no_condition_but_its_own():
    table = pd.DataFrame({"pet": ["cat", "dog", None, "fish"], "age": [20, None, 35, 50]})
    labels = ["pet!=cat", "pet is missing", "age<35", "age>=35", "20<=age<50", "age is missing"]
    found = np.transpose(marks([{label} for label in labels], table))
    assert [np.flatnonzero(x).tolist() for x in found] == [[1, 3], [2], [0], [2, 3], [0, 2], [1]]


@pytest.mark.parametrize(("tea", "milk", "jam"), [("tea", "milk", "jam"), (1, 2, 3)])
def test_a_negated_item_is_met_by_the_baskets_without_it(tea, milk, jam):
    orders = Transactions.from_baskets([[tea], [tea, milk], [milk], [jam], [tea, jam]] * 20)
    model = RuleClassifier(max_rules=1).fit(orders, [1, 0, 0, 0, 1] * 20)
    assert labels_in(model) == {str(tea), f"not {milk}"}
    expected = [[True], [False], [False], [False], [True]] * 20
    assert marks(model.rules_["antecedents"], orders) == expected
    assert marks(model.rules_["antecedents"], orders.to_frame()) == expected


def test_a_one_hot_column_that_looks_like_a_condition_is_still_an_item():
    frame = pd.DataFrame({"age<30": [1, 0, 1], "age": [0, 1, 1], "not tea": [0, 0, 1], "tea": 0})
    assert marks([{"age<30"}, {"not tea"}], frame) == [[True, False], [False, False], [True, True]]


# Dates and times

MONTHS = pd.Series(pd.date_range("2024-01-01", periods=8, freq="MS"))
HOURS = pd.Series(pd.date_range("2024-06-01 08:00", periods=8, freq="h"))
HALVES = ["early"] * 4 + ["late"] * 4


@pytest.mark.parametrize(
    "days",
    [
        MONTHS.dt.strftime("%Y-%m-%d"),
        MONTHS.dt.date,
        MONTHS.astype(pd.ArrowDtype(pa.date32())),
        MONTHS.dt.to_period("D"),
        MONTHS.dt.to_period("M"),
        MONTHS.astype("datetime64[s]"),
    ],
    ids=["text", "date", "arrow", "days", "months", "seconds"],
)
def test_dates_are_the_same_in_any_type(days):
    assert predicted(fitted("joined", MONTHS, HALVES), "joined", days) == HALVES
    assert predicted(fitted("joined", days, HALVES), "joined", MONTHS) == HALVES


def test_a_date_that_was_never_seen_falls_in_its_interval():
    model = fitted("joined", MONTHS.dt.strftime("%Y-%m-%d"), HALVES)
    assert predicted(model, "joined", ["2019-07-04", "2031-02-17"]) == ["early", "late"]


@pytest.mark.parametrize("zone", ["UTC", "America/Los_Angeles", "Asia/Tokyo"])
def test_an_instant_is_the_same_in_any_zone(zone):
    seen = HOURS.dt.tz_localize("Europe/Berlin")
    assert predicted(fitted("seen", seen, HALVES), "seen", seen.dt.tz_convert(zone)) == HALVES


def test_a_model_without_a_zone_reads_zoned_times_as_utc_and_says_so():
    model = fitted("seen", HOURS, HALVES)
    with pytest.warns(NDIWarning, match=naming("seen", "UTC")):
        found = predicted(model, "seen", HOURS.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    assert found == HALVES


def test_a_model_with_a_zone_reads_times_without_one_in_its_own():
    model = fitted("seen", HOURS.dt.tz_localize("Asia/Tokyo"), HALVES)
    with warnings_allowed():
        assert predicted(model, "seen", HOURS) == HALVES


@pytest.mark.parametrize("step", ["7min", "1s", "1ms", "1us"])
def test_a_label_shows_the_edge_of_a_time_exactly(step):
    times = pd.Series(pd.date_range("2024-06-01 08:13:21", periods=8, freq=step, unit="ns"))
    model = fitted("v", times, HALVES)
    for label in labels_in(model):
        edge = pd.Timestamp(re.fullmatch(r"v(?:<|>=)(.+)", label)[1])
        assert times[3] < edge <= times[4]
        around = [edge.as_unit("ns") - pd.Timedelta(1, "ns"), edge.as_unit("ns")]
        assert predicted(model, "v", around) == ["early", "late"]


@pytest.mark.parametrize(
    "convert",
    [partial(np.array, dtype="datetime64[s]"), partial(each, dt.date.fromisoformat), list],
    ids=["datetime64", "date", "text"],
)
def test_the_last_day_of_the_calendar_is_a_date_like_any_other(convert):
    days = convert(["2024-01-01", "2024-06-01", "2025-01-01", "9999-12-31"])
    model = fitted("ends", days, ["fixed", "fixed", "fixed", "open"])
    found = marks(model.rules_["antecedents"], pd.DataFrame({"ends": days}))
    assert found[0] == found[1] == found[2] != found[3]
    extremes = convert(["0001-01-01", "9999-12-31"])
    assert predicted(fitted("ends", MONTHS, HALVES), "ends", extremes) == ["early", "late"]


# Other spellings of a value, and of a column


@pytest.mark.parametrize("cells", [["TRUE", "FALSE"], ["true", "false"], [1, 0]], ids=str)
def test_a_boolean_is_met_in_any_spelling(cells):
    assert predicted(fitted("paper", [True, False], ["a", "b"]), "paper", cells) == ["a", "b"]
    assert predicted(fitted("paper", cells, ["a", "b"]), "paper", [True, False]) == ["a", "b"]


@pytest.mark.parametrize("dtype", ["int64", "category"])
def test_a_code_is_met_with_a_leading_zero(dtype):
    model = fitted("code", pd.Series([1, 2], dtype=dtype), ["one", "two"])
    assert predicted(model, "code", ["01", "02"]) == ["one", "two"]
    assert marks([{"code=2"}], pd.DataFrame({"code": ["01", "02"]})) == [[False], [True]]


def test_a_float32_is_the_decimal_that_it_prints_as():
    tenths, classes = [0.5, 0.6, 0.7, 0.8], ["low", "low", "high", "high"]
    narrow = np.array(tenths, np.float32)
    assert predicted(fitted("v", tenths, classes), "v", narrow) == classes
    model = fitted("v", narrow, classes)
    assert labels_in(model) <= {"v<0.7", "v>=0.7"}
    assert predicted(model, "v", tenths) == classes
    found = marks([{"v>=0.7"}, {"v=0.7"}, {"v<0.7"}], pd.DataFrame({"v": narrow[2:3]}))
    assert found == [[True, True, False]]


@pytest.mark.parametrize("neighbours", [[], ["1,5"], ["1,200.50"], ["1.5"], ["1.200,5"]], ids=str)
@pytest.mark.parametrize(
    ("amounts", "expected"),
    [(["1.5", "20", "900", "1,200.50"], "large"), (["1,5", "20", "900", "1300"], "small")],
    ids=["point", "comma"],
)
def test_the_decimal_mark_of_the_fitted_cells_is_kept(amounts, expected, neighbours):
    model = fitted("amount", amounts, SIZES)
    assert predicted(model, "amount", ["1,200"]) == [expected]
    alike = pd.DataFrame({"amount": [1200 if expected == "large" else 1.2]})
    batch, antecedents = pd.DataFrame({"amount": ["1,200", *neighbours]}), model.rules_.antecedents
    with warnings_allowed():  # A neighbour may have the other mark.
        assert model.predict(batch)[0] == expected
        assert marks(antecedents, batch)[0] == marks(antecedents, alike)[0]


def test_a_point_groups_thousands_where_the_decimal_mark_is_a_comma():
    model = fitted("amount", ["1,5", "20", "900", "1.300,25"], SIZES)
    assert predicted(model, "amount", ["1.200"]) == ["large"]


@pytest.mark.parametrize("amounts", [[1.5, 20, 900, 1300], ["2", "20", "900", "1300"]], ids=str)
def test_text_with_two_readings_is_pointed_out_and_no_neighbour_settles_it(amounts):
    model, chances = fitted("amount", amounts, SIZES), []
    for neighbours in ([], ["1,5"], ["1,200.50"]):
        with pytest.warns(NDIWarning, match="amount"):
            found = model.predict_proba(pd.DataFrame({"amount": ["1,200", *neighbours]}))
        chances.append(found[0].tolist())
    assert chances[0] == chances[1] == chances[2]


def test_text_with_two_readings_is_pointed_out_in_fit():
    table = pd.DataFrame({"amount": ["2", "20", "900", "1,200"] * 30})
    with pytest.warns(NDIWarning, match="amount"):
        RuleClassifier().fit(table, SIZES * 30)


def test_text_with_two_readings_is_pointed_out_by_matches():
    with pytest.warns(NDIWarning, match="amount"):
        matches([{"amount>=1000"}], pd.DataFrame({"amount": ["900", "1,200"]}))


# Words among numbers


@pytest.mark.parametrize("numbers", [[0, 1, 2, 3], ["0", "1", "2", "3"]], ids=["mixed", "text"])
@pytest.mark.parametrize("per_word", [1, 5], ids=["common", "rare"])
def test_a_word_among_numbers_is_a_value_of_its_own(numbers, per_word):
    cells = pd.Series([*numbers * per_word, "5+"], dtype=object)
    model = fitted("kids", cells, ["few"] * 4 * per_word + ["many"])
    assert labels_in(model) == {"kids=5+"}
    assert predicted(model, "kids", ["5+", None, "2"]) == ["many", "few", "few"]


def test_a_word_among_numbers_is_told_from_a_gap():
    cells = pd.Series([*[0, 1, 2, 3] * 5, "5+", None], dtype=object)
    model = fitted("kids", cells, ["few"] * 20 + ["many", "unknown"])
    assert {"kids=5+", "kids is missing"} <= labels_in(model)


@pytest.fixture
def kids_model():
    return fitted("kids", [0, 1, 2, 3, None], ["known"] * 4 + ["unknown"])


def test_an_unseen_word_among_numbers_is_shown_and_is_not_missing(kids_model):
    table, antecedents = pd.DataFrame({"kids": ["2", "lots", None]}), kids_model.rules_.antecedents
    assert antecedents.tolist() == [{"kids is missing"}]
    with pytest.warns(NDIWarning, match=naming("kids", "lots")):
        assert kids_model.predict(table).tolist() == ["known", "known", "unknown"]
    with pytest.warns(NDIWarning, match=naming("kids", "lots")):
        assert marks(antecedents, table) == [[False], [False], [True]]


@pytest.mark.parametrize("gap", ["?", "NA", "n/a", "nan", "", "  "])
def test_the_usual_words_for_a_gap_are_gaps_among_numbers(kids_model, gap):
    assert predicted(kids_model, "kids", [gap]) == ["unknown"]
    model = fitted("kids", ["0", "1", "2", "3", gap], ["known"] * 4 + ["unknown"])
    assert labels_in(model) == {"kids is missing"}
    assert predicted(model, "kids", [np.nan, 2]) == ["unknown", "known"]
