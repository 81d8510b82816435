import html
import re

import pandas as pd
import pytest
from scipy.special import expit

import ndi_frames as nf
from ndi_frames import RuleClassifier, report
from tests.helpers.customers import customers


@pytest.fixture(scope="module")
def model():
    return RuleClassifier().fit(*customers())


def test_the_report_is_a_scorecard_that_adds_up(model):
    page = nf.report(model.rules_).html
    card = re.search(r'<section id="scorecard">(.*?)</section>', page, re.DOTALL)[1]
    said = html.unescape(re.sub(r"<[^>]*>", "", card))
    assert "<h1>A scorecard for Churn</h1>" in page
    assert "the chance of Churn=Yes" in said
    assert f"meets no rule, is {expit(model.intercept_[0]):.0%}" in said
    points = [float(x) for x in re.findall(r'</td><td class="number">([-+][\d.]+)<', card)]
    expected = [*model.intercept_, *sorted(model.rules_["weight"], reverse=True)]
    assert points == pytest.approx(expected, abs=0.005)


def test_the_scorecard_of_three_classes_has_a_card_for_each():
    X = pd.DataFrame({"plan": ["monthly", "yearly", "trial"] * 30})
    html = report(RuleClassifier().fit(X, ["a", "b", "c"] * 30).rules_).html
    assert "The model chooses among 3 outcomes." in html
    assert html.count('<table class="card">') == 3
