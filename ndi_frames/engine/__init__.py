"""Mining and deriving on integer arrays. Nothing here knows of frames, labels or files.

Start at `search`. Items are the numbers 0, 1, 2, ... in the *engine's order*, which ascends in
count. The *user's order* is that of the user's columns, and ``renumbered`` maps the one to the
other. Besides those of the glossary, these words are used throughout:

holder
    A transaction that holds a given itemset.
parent, sibling
    An itemset's parent is itself without its last item. Siblings have the same parent.
leaf, core, cube
    A leaf is an itemset with the count of its parent. A core is an itemset that has no leaf as a
    prefix, and its cube is the core with any choice of the items that leaves add. See `cubes`.
top
    The longest itemset of a cube. See `answers.closures`.
entry, tail
    An entry is one item of one transaction, and its tail is the later items of that transaction.
    See `counting.tails`.
projection
    The data cut down to the holders of one item, where all itemsets that start with that item are
    cheaper to count.
"""
