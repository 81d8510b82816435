"""What a classifier's rules say about their model, in ``attrs``."""

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from ..errors import InvalidSummaryError
from .conditions import Condition, conditions_from_json, conditions_to_json
from .label_codec import decode, encode

#: The name of what the rules predict, or "". Earlier releases recorded nothing else.
TARGET = "ndi_frames_target"
#: The whole `ModelRecord`, as JSON.
MODEL = "ndi_frames_model"
#: What a classifier is fitted on: a frame, an array, `Transactions`, or a wide sparse matrix.
TABLE, ARRAY, TRANSACTIONS, MATRIX = "table", "array", "transactions", "matrix"


@dataclass(frozen=True)
class ModelRecord:
    """All of a classifier but its rules and their weights.

    Attributes
    ----------
    target
        The name of the column that it predicts, or None if that had none.
    takes
        What it was fitted on. None for the rules of an earlier release, which lack the rest too.
    columns
        The columns of the data, in order; or the common items of `Transactions`.
    classes, intercept
        The model's ``classes_`` and ``intercept_``.
    conditions
        What each label in an antecedent means.
    width
        The number of columns, which a matrix has too.
    """

    target: Hashable
    takes: str | None = None
    columns: Sequence[Hashable] = ()
    classes: Sequence[Hashable] = ()
    intercept: Sequence[float] = ()
    conditions: Mapping[Hashable, Condition] = field(default_factory=dict)
    width: int | None = None

    def to_attrs(self) -> dict[str, str]:
        stored = {
            "target": encode(self.target),
            "takes": self.takes,
            "columns": [encode(column) for column in self.columns],
            "classes": [encode(label) for label in self.classes],
            "intercept": list(self.intercept),
            "conditions": conditions_to_json(self.conditions.values()),
            "width": self.width,
        }
        name = self.target if isinstance(self.target, str) else ""
        return {TARGET: name, MODEL: json.dumps(stored)}

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "ModelRecord | None":
        """Invert `to_attrs`. Return None for rules that are not a classifier's."""
        if MODEL not in attrs:
            if TARGET not in attrs:
                return None
            return cls(target=attrs[TARGET] or None)
        try:
            return _parse_record(attrs[MODEL])
        except (LookupError, TypeError, ValueError) as error:
            raise InvalidSummaryError(
                f'The metadata in `attrs["{MODEL}"]` is damaged ({error!r}). Fit the model again.'
            ) from None


@lru_cache(maxsize=8)  # A model reads its record for each prediction, of a single row too.
def _parse_record(text: str) -> ModelRecord:
    stored = json.loads(text)
    return ModelRecord(
        decode(stored["target"]),
        stored["takes"],
        [decode(column) for column in stored["columns"]],
        [decode(label) for label in stored["classes"]],
        [float(number) for number in stored["intercept"]],
        conditions_from_json(stored["conditions"]),
        stored["width"],
    )
