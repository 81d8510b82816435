import numpy as np
import pandas as pd

from ndi_frames import Transactions
from ndi_frames.common.values import in_zone, typed_value


def test_a_numpy_date_as_an_item_becomes_a_timestamp():
    [item] = Transactions.from_baskets([[np.datetime64("2024-03-01T12:00", "ns")]]).items
    assert type(item) is pd.Timestamp
    assert item == pd.Timestamp("2024-03-01 12:00")


def test_a_day_that_does_not_exist_is_no_time():
    assert typed_value("2024-02-29") == pd.Timestamp(2024, 2, 29)
    assert typed_value("2024-02-31") is None


def test_the_last_second_of_the_calendar_can_be_given_a_zone():
    """Databases write this time for "never"."""
    never = pd.Timestamp("9999-12-31 23:59:59")
    assert in_zone(never, "America/New_York") >= never.tz_localize("UTC")
