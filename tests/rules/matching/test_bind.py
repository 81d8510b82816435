import pytest
from scipy import sparse

from ndi_frames import RuleClassifier, Transactions
from ndi_frames.errors import NDIWarning
from tests.helpers.conditions import matched, rule

pytestmark = pytest.mark.filterwarnings("error::ndi_frames.errors.NDIWarning")


def test_an_array_gets_the_columns_that_a_model_was_fitted_on(people, is_young):
    antecedents = RuleClassifier().fit(people, is_young).rules_["antecedents"]
    expected = matched(antecedents, people)
    assert any(expected)
    assert matched(antecedents, people.to_numpy()) == expected
    assert matched(antecedents, sparse.csr_array(people.to_numpy())) == expected


def test_named_columns_go_by_position_for_a_model_of_an_array(people, is_young):
    antecedents = RuleClassifier().fit(people.to_numpy(), is_young).rules_["antecedents"]
    expected = matched(antecedents, people.to_numpy())
    assert any(expected)
    with pytest.warns(NDIWarning, match="so they go by position"):
        assert matched(antecedents, people) == expected


def test_rules_that_record_only_their_target_find_numbered_items_by_their_text():
    rules = rule({"7"}, {"yes"}, weight=1.0)
    rules.attrs["ndi_frames_target"] = "churn"
    assert matched(rules["antecedents"], Transactions.from_baskets([[7], [8]])) == [[0]]
