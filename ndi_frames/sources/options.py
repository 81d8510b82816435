"""What a user says about the layout of a file or a table, and what was decided for them."""

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from ..common.labels import preview_labels
from ..errors import InvalidInputError
from .cells import AS_GIVEN, CellRules

LAYOUTS = ("auto", "onehot", "quantities", "baskets", "long", "table")
#: The arguments whose detected values are shown to the user, in this order.
_DETECTED = ("format", "sheet", "layout", "transaction", "item", "sep", "header", "encoding")


@dataclass(frozen=True)
class Options:
    """The arguments of `read_transactions`, checked as far as they can be without the data."""

    layout: str = "auto"
    _: KW_ONLY
    transaction: Any = None
    item: Any = None
    columns: Any = None
    header: bool | None = None
    bins: Any = None
    attributes: Any = None
    categories: Any = None
    quantity: Any = None
    rules: CellRules = AS_GIVEN

    def __post_init__(self) -> None:
        if self.layout not in LAYOUTS:
            raise InvalidInputError(
                f"`layout` must be one of {preview_labels(LAYOUTS)}. Got {self.layout!r}."
            )
        if self.header is not None and not isinstance(self.header, bool):
            raise InvalidInputError(
                f"`header` must be True, False or None to detect. Got {self.header!r}."
            )
        if self.layout == "long" and self.columns is not None:
            raise InvalidInputError("A long table takes `transaction` and `item`, not `columns`.")
        if self.bins is not None and (
            self.layout not in ("auto", "table") or self.item is not None
        ):
            raise InvalidInputError(
                "`bins` cuts the columns of a table. Pass `layout='table'`, and no `item`."
            )
        if self.rules.sep is not None and self.named_layout in ("onehot", "quantities", "table"):
            raise InvalidInputError(
                "`item_sep` splits the cells of the `item` column, which a one-hot file or a table "
                "does not have. Leave out `item_sep`, or `layout` and `bins`."
            )
        if self.describes_lines and (self.layout not in ("auto", "long") or self.bins is not None):
            raise InvalidInputError(
                "`attributes`, `categories` and `quantity` are columns of order lines. Leave them "
                "out, or leave out `layout` and `bins`."
            )

    @property
    def describes_lines(self) -> bool:
        """Whether an argument is given that only order lines take."""
        return any(x is not None for x in (self.attributes, self.categories, self.quantity))

    @property
    def named_layout(self) -> str:
        """The layout, if the arguments settle it, and else "auto"."""
        if self.bins is not None:
            return "table"
        return "long" if self.describes_lines else self.layout


@dataclass
class Details:
    """How some data was read: each argument that was left open, and what gave no items."""

    detected: dict[str, Any] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def remarks(self, n_without_purchase: int) -> list[str]:
        """Return up to two phrases: "read with ..." and "left out ..."."""
        arguments = [f"{x}={self.detected[x]!r}" for x in _DETECTED if x in self.detected]
        left_out = list(self.left_out)
        if n_without_purchase:
            left_out.append(f"{n_without_purchase:,} with no purchase")
        parts = {"read with": arguments, "left out": left_out}
        return [f"{title} {', '.join(phrases)}" for title, phrases in parts.items() if phrases]

    def leave_out_column(self, name: Hashable, reason: str) -> None:
        self.left_out.append(f"column {name!r} ({reason})")
