"""How often each training row counts: by its own weight, and by that of its class."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..common.labels import plain_labels, preview_labels
from ..common.messages import warn
from ..engine.arrays import Floats
from ..errors import InvalidInputError

#: Weights look scaled down, as if to add up to 1, if their mean is below this.
LIGHT_MEAN = 0.5
#: That does harm only if their total is below this many times `min_count`.
LIGHT_TOTAL = 10


def sample_weights(given: Any, size: int) -> Floats:
    """Check the weights of some rows. One number stands for all of them, and None for 1."""
    given = 1 if given is None else given
    weights = _checked_weights(
        np.full(size, given) if np.isscalar(given) else given, "sample_weight"
    )
    if weights.shape != (size,):
        raise InvalidInputError(
            f"`sample_weight` needs one number for each of the {size:,} rows. Got the shape "
            f"{weights.shape}."
        )
    if size and not weights.any():
        raise InvalidInputError("Every `sample_weight` is zero. Give some rows a weight above 0.")
    return weights


def class_weights(class_weight: Any, y: Any, copies: Floats) -> Floats:
    """Return the weight of each row's class. ``copies`` are the rows' own weights."""
    if class_weight is None:
        return np.ones(len(y))
    classes, codes = np.unique(y, return_inverse=True)
    if isinstance(class_weight, str) and class_weight == "balanced":
        totals = np.bincount(codes, copies)
        even = totals.sum() / np.count_nonzero(totals)
        return (even / np.where(totals > 0, totals, np.inf))[codes]
    if not isinstance(class_weight, Mapping):
        raise InvalidInputError(
            "`class_weight` must be 'balanced', None or a mapping like {'Yes': 5}. "
            f"Got {class_weight!r}."
        )
    labels = plain_labels(classes)
    unknown = [label for label in class_weight if label not in labels]
    # As in scikit-learn, a class may be absent from some rows if all the others are named.
    if unknown and any(label not in class_weight for label in labels):
        raise InvalidInputError(
            f"`class_weight` names {preview_labels(unknown)}, and the classes are "
            f"{preview_labels(labels)}. Spell them alike."
        )
    return _checked_weights([class_weight.get(label, 1) for label in labels], "class_weight")[codes]


def warn_if_too_light(weights: Floats, min_count: int) -> None:
    """Warn of weights so small that hardly any rule could reach ``min_count``."""
    if weights.mean() < LIGHT_MEAN and weights.sum() < LIGHT_TOTAL * min_count:
        warn(
            f"The weights add up to {weights.sum():.3g}, and a weight of 1 counts as one row, so "
            "few rules or none can be learnt. Scale `sample_weight` to a mean of 1."
        )


def _checked_weights(given: Any, argument: str) -> Floats:
    try:
        weights = np.array(given.astype(float) if isinstance(given, pd.Series) else given, float)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"`{argument}` must hold numbers ({error}). Convert it.") from None
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise InvalidInputError(
            f"`{argument}` has a weight that is negative, missing or infinite. Make it 0 or more."
        )
    return weights
