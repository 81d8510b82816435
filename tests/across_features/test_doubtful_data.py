"""Where data could be read in two ways, the answer is right or comes with a warning."""

import numpy as np
import pandas as pd
import pytest

from ndi_frames import (
    InvalidInputError,
    NDIWarning,
    RuleClassifier,
    Transactions,
    evaluate,
    matches,
    recommend,
)

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.NDIWarning")

STEPS = np.arange(200)
Y = pd.Series(np.where(STEPS < 100, "No", "Yes"), name="y")


def itemsets(item):
    return pd.DataFrame({"support": 0.0, "itemsets": [{item}]})


def test_sorted_order_lines_are_no_entries_per_transaction():
    lines = pd.DataFrame({"order": [1, 1, 2, 2, 3], "item": list("babac"), "price": 1})
    lines = lines.sort_values("item")
    with pytest.raises(InvalidInputError, match="groupby"):
        evaluate(
            itemsets("a"), Transactions.from_long(lines, "order", "item"), value=lines["price"]
        )


def test_a_sample_of_a_frame_takes_a_column_of_the_whole():
    table = pd.DataFrame({"a": True, "price": STEPS})
    with pytest.warns(NDIWarning, match="longer"):
        found = evaluate(itemsets("a"), table[["a"]].iloc[[7, 3]], value=table["price"])
    assert found["total"].tolist() == [10]


def test_a_bare_negation_is_the_same_in_any_batch_and_a_mined_item_is_none():
    with pytest.warns(NDIWarning) as caught:
        assert matches([{"not tea"}], Transactions.from_baskets([["jam"]])).iloc[0, 0]
    assert any("absence" in str(warning.message) for warning in caught)
    baskets = Transactions.from_baskets([["jam"], ["tea"]])
    assert matches([{"not tea"}], baskets).iloc[:, 0].tolist() == [True, False]
    with pytest.warns(NDIWarning, match="share no item"):
        assert evaluate(itemsets("not tea"), baskets)["count"].tolist() == [0]


@pytest.mark.parametrize("cells", [[0, 1, 2, 3, "5+"], list("11122"), ["true"] * 3 + ["false"] * 2])
def test_a_word_among_a_few_typed_values_gets_a_warning(cells):
    X = pd.DataFrame({"v": cells * 40})
    model = RuleClassifier().fit(X, list("aaabb") * 40)
    assert model.score(X, list("aaabb") * 40) == 1
    with pytest.warns(NDIWarning, match="'v'.*'lots'"):
        model.predict(pd.DataFrame({"v": ["lots"]}))


def test_numbers_as_names_are_matched_by_their_text():
    X = pd.DataFrame({0: STEPS, 1: STEPS % 7})
    model, swapped = RuleClassifier().fit(X, Y), X[[1, 0]].rename(columns=str)
    assert model.score(swapped, Y) == 1
    assert matches(model.rules_["antecedents"], swapped).iloc[:, 0].sum() == 100


def test_a_target_with_none_of_the_classes_gets_a_warning():
    X = pd.DataFrame({"v": STEPS})
    with pytest.warns(NDIWarning, match="none of the classes"):
        evaluate(RuleClassifier().fit(X, Y).rules_, X.assign(y=Y.str.upper()))


def test_no_rules_give_no_rows_on_a_raw_table():
    table = pd.DataFrame({"v": "same", "y": Y})
    rules = RuleClassifier().fit(table[["v"]], Y).rules_
    assert evaluate(rules, table).empty
    assert recommend(rules, table).empty


def test_a_model_outlasts_a_merge_into_its_rules_and_names_a_change_that_breaks_it():
    X = pd.DataFrame({"v": STEPS})
    model = RuleClassifier().fit(X, Y)
    model.rules_ = model.rules_.merge(pd.DataFrame({"note": ["checked"]}), how="cross")
    assert model.score(X, Y) == 1
    model.rules_["weight"] = np.nan
    with pytest.raises(InvalidInputError, match="`weight`"):
        model.predict(X)


@pytest.mark.parametrize(
    ("fitted", "asked", "least"),
    [
        (STEPS + 2**60, None, 1),
        (["TRUE"] * 100 + ["FALSE"] * 99 + ["true"], ["True"] * 100 + ["False"] * 100, 1),
        ([str(x) if x % 8 else "unknown" for x in STEPS], None, 0.9),
    ],
)
def test_awkward_columns_are_learnt_and_measured_alike(fitted, asked, least):
    X = pd.DataFrame({"v": fitted})
    model = RuleClassifier().fit(X, Y)
    pd.testing.assert_frame_equal(evaluate(model.rules_, X.assign(y=Y)), model.rules_)
    assert model.score(X if asked is None else pd.DataFrame({"v": asked}), Y) >= least


def test_a_value_may_be_text_with_blanks():
    table = pd.DataFrame({"a": True, "paid": ["1.5", " ", "2"]})
    assert evaluate(itemsets("a"), table, value="paid")["mean"].tolist() == [1.75]
