import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from ndi_frames import Recommender
from tests.helpers.orders import ORDERS, orders_with


@pytest.fixture(scope="module")
def model():
    return Recommender().fit(ORDERS)


@pytest.mark.parametrize("as_frame", [False, True])
def test_scikit_learn_clones_and_searches(model, as_frame):
    assert not hasattr(clone(model), "rules_")
    data = orders_with().to_frame() if as_frame else ORDERS
    search = GridSearchCV(
        Recommender(), {"rules_per_item": [1, 20]}, cv=2, error_score="raise"
    ).fit(data)
    assert search.best_estimator_.rules_per_item == search.best_params_["rules_per_item"]
    assert len(set(search.cv_results_["mean_test_score"])) == 2
