"""Where the checkout and the stored files are."""

from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
PACKAGE = CHECKOUT / "ndi_frames"
TESTS = CHECKOUT / "tests"
FIXTURES = TESTS / "fixtures"
INPUTS = FIXTURES / "inputs"
