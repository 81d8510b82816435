import pandas as pd

from ndi_frames import Transactions, plot, top_rules
from tests.helpers.plots import drawn_labels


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
