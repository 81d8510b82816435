from tests.helpers import public_data
from tests.helpers.processes import run_python


@public_data.needed
def test_the_best_rules_by_lift_fit_where_a_few_long_rows_explode():
    script = """
        from benchmarks import data
        from ndi_frames import top_rules
        print(len(top_rules(data.matrix("bms1")[0], metric="lift")))
    """
    assert run_python(script, gigabytes=3) == "20"
