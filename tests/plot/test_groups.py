import matplotlib.pyplot as plt
import pandas as pd
import pytest

from ndi_frames import InvalidInputError, Transactions, datasets, evaluate, plot, top_rules
from tests.helpers.small_rules import RULE


@pytest.fixture(scope="module")
def lines():
    return datasets.shop_orders(3000, detailed=True)


def test_the_plot_has_each_value_at_its_rule_and_group(lines):
    orders = Transactions.from_long(lines, "order_id", "product", attributes="store")
    found = evaluate(top_rules(orders.drop("store"), 4), orders, by="store")
    ax = plot.rule_groups(found.sample(frac=1, random_state=0), "lift")
    rows, columns = (
        [x.get_text() for x in y] for y in (ax.get_yticklabels(), ax.get_xticklabels())
    )
    for rule in found.itertuples():
        name = f"{', '.join(sorted(rule.antecedents))} → {min(rule.consequents)}"
        assert ax.images[0].get_array()[rows.index(name), columns.index(rule.group)] == rule.lift
    with pytest.raises(InvalidInputError, match="by="):
        plot.rule_groups(found.drop(columns="group"))
    plt.close("all")


def test_a_plot_of_groups_says_when_it_has_no_rules():
    orders = pd.DataFrame({"tea": [1, 1], "milk": [1, 0]})
    ax = plot.rule_groups(evaluate(RULE, orders, by=["Leeds", "York"]).head(0))
    assert [text.get_text() for text in ax.texts] == ["No rules to show"]
