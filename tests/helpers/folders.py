"""Where the checkout and the stored files are."""

from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
FIXTURES = CHECKOUT / "tests" / "fixtures"
INPUTS = FIXTURES / "inputs"
