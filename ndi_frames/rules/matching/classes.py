"""A classifier's consequents, which are values of its target's column."""

from collections.abc import Collection, Hashable, Mapping

from ...common.labels import preview_labels
from ...common.messages import warn
from ...errors import InvalidInputError
from ...results.conditions import Condition, equalities
from ..vocabulary import Vocabulary
from .cells import DistinctCells
from .items import ItemData
from .lacking import lacks_columns
from .tables import TableData

#: A column with more distinct values holds ids or measurements, and is not tried as the target.
MAX_CLASSES = 1000


def class_conditions(
    vocabulary: Vocabulary,
    data: TableData | ItemData,
    others: Mapping[int, Condition],
    required: bool,
) -> dict[int, Condition]:
    """Return the conditions of the consequents, if the rules are a classifier's.

    ``others`` are the conditions of the other items. If the target is ``required``, data without
    it is an error.
    """
    model = vocabulary.model
    if not vocabulary.outcomes:
        return {}
    if not model and not _are_unrecorded_classes(vocabulary, data, others):
        return {}
    labels = {number: vocabulary.labels[number] for number in vocabulary.outcomes}
    classes = model.classes if model else ()

    if model and model.target is not None:
        if data.has_column(model.target):
            if required and classes:
                _warn_of_other_classes(data, model.target, classes)
            return class_condition_on_column(model.target, labels, classes)
        if required:
            raise InvalidInputError(
                f"{lacks_columns([model.target], data.columns)}, which the rules predict. Pass a "
                f"table that has it, as in `X.assign(**{{{model.target!r}: y}})`."
            )
        return {}

    # The target has no name. It has to be the one column that is no feature and holds a class.
    features = {condition.column for condition in others.values()}
    if model:
        features.update(model.columns)
    candidates = [
        column
        for column in data.columns
        if column not in features and _column_has_a_class(data, column, labels)
    ]
    if len(candidates) != 1 and not required:
        return {}
    return class_condition_on_column(_only_target(candidates, labels.values()), labels, classes)


def _warn_of_other_classes(
    data: TableData | ItemData, target: Hashable, classes: Collection[Hashable]
) -> None:
    values = data.distinct_values(target)
    if values and not _column_has_a_class(data, target, dict(enumerate(classes))):
        warn(
            f"The column {preview_labels([target])} has {preview_labels(values, 3)}, and none of "
            f"the classes {preview_labels(classes, 3)}, so no rule holds. Spell them alike."
        )


def _are_unrecorded_classes(
    vocabulary: Vocabulary, data: TableData | ItemData, others: Mapping[int, Condition]
) -> bool:
    """Guess whether the consequents of rules that record nothing, as from CSV, are classes.

    They are taken for classes if the data is a table, and none of them is a condition or a column.
    """
    if vocabulary.mined.labels or not data.columns:
        return False
    meaningful = {*others, *vocabulary.conditions(vocabulary.labels, None, ())}
    return meaningful.isdisjoint(vocabulary.outcomes)


def class_condition_on_column(
    target: Hashable, labels: Mapping[int, Hashable], classes: Collection[Hashable]
) -> dict[int, Condition]:
    """Return, by number, the condition that the ``target`` column equals each of the ``labels``.

    The other ``classes`` decide how a label is read: beside "1.10", "1.1" is text and no number.
    """
    by_label = equalities(target, {x: x for x in (*classes, *labels.values())})
    return {number: by_label[label] for number, label in labels.items()}


def _column_has_a_class(
    data: TableData | ItemData, column: Hashable, labels: Mapping[int, Hashable]
) -> bool:
    values = data.distinct_values(column)
    if len(values) > MAX_CLASSES:
        return False
    conditions = class_condition_on_column(column, labels, ()).values()
    return any(DistinctCells(column, values, x.reading).which_meet(x).any() for x in conditions)


def _only_target(candidates: list[Hashable], classes: Collection[Hashable]) -> Hashable:
    """Return the one column that can be the target, and warn that it is a guess."""
    cause = f"The rules predict {preview_labels(classes)}, and do not say in which column"
    way_out = "Fit the classifier on a `y` that has a name, and save its rules as Parquet."
    if len(candidates) != 1:
        found = "no other column has that"
        if candidates:
            found = f"it could be {preview_labels(candidates)}"
        raise InvalidInputError(
            f"{cause}; {found}. Pass a table in which just one column can be the target. {way_out}"
        )
    warn(
        f"{cause}. They are applied to {preview_labels(candidates)}, the only other one that has "
        f"such a value. {way_out}"
    )
    return candidates[0]
