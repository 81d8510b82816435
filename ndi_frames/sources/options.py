"""What a user says about the layout of a file or a table."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..common.labels import preview_labels
from ..errors import InvalidInputError
from .cells import AS_GIVEN, CellRules

LAYOUTS = ("auto", "onehot", "baskets", "long", "table")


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
        if self.rules.sep is not None and self.named_layout in ("onehot", "table"):
            raise InvalidInputError(
                "`item_sep` splits the cells of the `item` column, which a one-hot file or a table "
                "does not have. Leave out `item_sep`, or `layout` and `bins`."
            )

    @property
    def named_layout(self) -> str:
        """The layout, if the arguments settle it, and else "auto"."""
        return "table" if self.bins is not None else self.layout
