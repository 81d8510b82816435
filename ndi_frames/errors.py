"""The errors and the warning that a user's input can cause."""


class NDIError(ValueError):
    """Base of this package's errors. It is a ``ValueError``, which is what mlxtend raises."""


class InvalidInputError(NDIError):
    """The data, a file or an argument cannot be used."""


class InvalidSummaryError(NDIError):
    """A frame of itemsets is incomplete or was edited, so answers from it could be wrong."""


class TooManyItemsetsError(NDIError):
    """The result would be larger than the limit set for it, or than memory."""


class NDIWarning(UserWarning):
    """The result stands, but it may not be what was meant. Every warning here is one of these."""


class NoRulesWarning(NDIWarning):
    """Says why a result is empty. The command line prints it as a note."""
