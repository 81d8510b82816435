"""Finding what a public name stands for."""

from functools import reduce

import ndi_frames


def member_named(name):
    return reduce(getattr, name.split("."), ndi_frames)
