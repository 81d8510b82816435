"""The errors and the warnings that a user's input can cause."""


class NDIError(ValueError):
    """The base class of this package's errors: catch it to catch them all.

    It is a ``ValueError``, which is what mlxtend raises. The message says what is wrong, and what
    to do about it.

    See Also
    --------
    InvalidInputError : The data, a file or an argument cannot be used.
    InvalidSummaryError : A frame of itemsets would give wrong answers.
    TooManyItemsetsError : The result would be too large.

    Examples
    --------
    >>> from ndi_frames import NDIError, datasets, ndi
    >>> try:
    ...     ndi(datasets.paper_example(), max_len=0)
    ... except NDIError as error:
    ...     print(error)
    `max_len` must be a whole number of at least 1. Got 0. Pass None for no limit.
    """


class InvalidInputError(NDIError):
    """The data, a file or an argument cannot be used.

    It is also raised if a feature needs an extra that is not installed.

    See Also
    --------
    NDIError : The base class of this package's errors.
    InvalidSummaryError : A frame of itemsets would give wrong answers.

    Examples
    --------
    >>> import pandas as pd
    >>> from ndi_frames import InvalidInputError, ndi
    >>> quantities = pd.DataFrame({"tea": [2, 0], "milk": [1, 1]})
    >>> try:
    ...     ndi(quantities)
    ... except InvalidInputError as error:
    ...     print(error)
    The allowed values for a DataFrame are True, False, 0, 1. Found value 2 in column 'tea'. ...
    """


class InvalidSummaryError(NDIError):
    """A frame of itemsets is incomplete or was edited, so answers from it could be wrong.

    The usual cause is a summary that was filtered. Keep it as `ndi` returned it, and filter what
    `derive_all` returns. The error is also raised if a summary is asked about rarer or longer
    itemsets than it was mined for, and if a frame lacks the columns of itemsets or of rules.

    See Also
    --------
    NDIError : The base class of this package's errors.
    derive_all : Derive the frequent itemsets, or a part of them, from a whole summary.

    Examples
    --------
    >>> from ndi_frames import InvalidSummaryError, datasets, derive_all, ndi
    >>> summary = ndi(datasets.paper_example(), min_support=0.1)
    >>> try:
    ...     derive_all(summary.head(5))
    ... except InvalidSummaryError as error:
    ...     print(error)
    The summary is not as it was mined: rows were removed or added, ...
    """


class TooManyItemsetsError(NDIError):
    """The result would be larger than the limit that is set for it, or than memory.

    The limit is the argument ``max_itemsets`` or ``max_rules``. The message says how to get a
    smaller result.

    See Also
    --------
    NDIError : The base class of this package's errors.
    ItemsetIndex.min_support_for : Find a threshold that leaves few enough itemsets.
    derive_to_parquet : Write more itemsets than fit in memory.

    Examples
    --------
    >>> from ndi_frames import TooManyItemsetsError, datasets, frequent_itemsets
    >>> try:
    ...     frequent_itemsets(datasets.paper_example(), min_support=0.1, max_itemsets=10)
    ... except TooManyItemsetsError as error:
    ...     print(error)
    There are more than 10 itemsets. With `min_support=0.4` there are 9. ...
    """


class NDIWarning(UserWarning):
    """The call gave a result, but it may not be the one that you meant.

    Every warning of this package is one of these, so one filter of the ``warnings`` module hides
    them all, or turns them all into errors. It is a ``UserWarning``.

    See Also
    --------
    NDIError : The base class of this package's errors.

    Examples
    --------
    >>> import warnings
    >>> import pandas as pd
    >>> from ndi_frames import NDIWarning, frequent_itemsets
    >>> df = pd.DataFrame({"tea": [1, 1, 0], "milk": [1, 1, 1]})
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", NDIWarning)
    ...     try:
    ...         frequent_itemsets(df, use_colnames=True, must_contain="mlk")
    ...     except NDIWarning as warning:
    ...         print(warning)
    `must_contain` names 'mlk', which no frequent itemset holds. Did you mean 'milk'?
    """


class NoRulesWarning(NDIWarning):
    """A search found no rule, and this says why. The command line prints it as a note."""
