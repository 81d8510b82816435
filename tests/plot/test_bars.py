import pandas as pd
import pytest

from ndi_frames import InvalidSummaryError, Transactions, plot, top_rules
from tests.helpers.plots import drawn_labels
from tests.helpers.small_rules import RULE


def test_the_commonest_items_come_first(paper):
    ax = plot.item_supports(paper, 3)
    assert [label.get_text() for label in drawn_labels(ax)] == ["D", "B", "C"]
    assert [bar.get_width() for bar in ax.patches] == [0.9, 0.7, 0.7]


def test_bars_give_each_condition_a_line_and_show_counts():
    table = pd.DataFrame({"Contract": ["Month-to-month", "Two year"] * 200})
    table["Internet Service"] = ["Fiber optic", "Fiber optic", "DSL", "DSL"] * 100
    table["Churn"] = ["Yes", "No", "No", "No"] * 90 + ["No"] * 40
    ax = plot.rule_bars(top_rules(Transactions.from_table(table), 1, consequents="Churn=Yes"))
    assert drawn_labels(ax)[0].get_text().split("\n") == [
        "Contract=Month-to-month",
        "+ Internet Service=Fiber optic",
        "→ Churn=Yes",
    ]
    assert [x.get_text() for x in ax.texts] == ["90% (90 of 100)"]


def test_bars_take_the_base_rate_from_the_lift():
    ax = plot.rule_bars(RULE.assign(lift=2.0))
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.8, 0.4])
    with pytest.raises(InvalidSummaryError, match="'lift'"):
        plot.rule_bars(RULE)


def test_an_item_with_an_empty_label_gets_a_bar():
    ax = plot.item_supports(pd.DataFrame({"": [True, True], "tea": [True, False]}))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["", "tea"]
