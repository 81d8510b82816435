import re


def baskets_in(transactions):
    frame = transactions.to_frame()
    return [set(frame.columns[row]) for row in frame.to_numpy(bool)]


def figures_of(transactions):
    """Return the numbers of transactions and of items, and the commonest item's count."""
    return len(transactions), len(transactions.items), transactions.tally.item_counts.max()


def advised_arguments(message, about):
    """Return the arguments, such as `sep=';'`, in a message's sentence that mentions ``about``."""
    [sentence] = [x for x in re.split(r"(?<=\.) ", str(message)) if f"`{about}" in x]
    return eval(f"dict({', '.join(re.findall(r'`([a-z_]+=[^`]+)`', sentence))})")
