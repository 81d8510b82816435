"""What `evaluate`, `matches` and `recommend` have in common."""

import pytest
from mlxtend import frequent_patterns as theirs

from ndi_frames import InvalidInputError, NDIWarning, evaluate, matches, recommend
from tests.helpers.small_rules import RULES

pytestmark = pytest.mark.filterwarnings("ignore:The itemsets and the data share no item")


@pytest.mark.parametrize(
    "apply", [recommend, evaluate, lambda rules, df: matches(rules["antecedents"], df)]
)
def test_sharing_no_item_gives_a_warning(paper, apply):
    rules = theirs.association_rules(theirs.apriori(paper, 0.3))
    for df in (paper, paper.set_axis(list("0123"), axis=1)):
        with pytest.warns(NDIWarning, match="share no item") as caught:
            apply(rules, df)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("options", [{"metric": "lift"}, {"metric": "antecedents"}, {"k": 0}])
def test_bad_arguments_are_named(options):
    with pytest.raises(InvalidInputError, match=f"`{min(options)}`"):
        recommend(RULES, ["tea"], **options)
