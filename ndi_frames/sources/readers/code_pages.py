"""Signs that text which was read as Western European is in another code page."""

import re
from pathlib import Path

from ...common.messages import warn

#: Per code page, its letters in places where Western text does not have the same bytes.
_TELLTALES = {
    # Polish letters that show as a plus-minus or a pilcrow inside a word.
    "iso8859-2": re.compile(rb"[A-Za-z][\xb1\xb6][a-z]{2}|[a-z]{2}[\xb1\xb6][a-z]"),
    "cp1250": re.compile(
        # Polish and Slovak letters that show as a raised 1 or 3, or as another sign, in a word.
        rb"[A-Za-z][\xb9\xbe][a-z]|[a-z]\xbf[a-z]|(?<!m)\xb3[a-z]|"
        # Czech letters that show as Danish and Italian ones, where those languages have none.
        rb"\xf8\xed|[bdmnptv]\xec[a-z]"
    ),
    # Cyrillic words that are too short to have the file refused: nothing but accented letters.
    "cp1251": re.compile(rb"^[\xc0-\xff]{3,}$"),
}
#: A word with a byte beyond ASCII.
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
#: The share of distinct accented words that must be odd. Fewer are slips, or foreign names.
_MIN_ODD_SHARE = 0.1


def warn_of_other_code_page(sample: bytes, path: Path) -> None:
    """Warn if some bytes of a file make better words in another code page than in cp1252."""
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(sample)))
    for encoding, telltale in _TELLTALES.items():
        odd_words = [word for word in words if telltale.search(word)]
        if len(odd_words) > _MIN_ODD_SHARE * len(words):
            as_read = odd_words[0].decode("cp1252", "replace")
            as_meant = odd_words[0].decode(encoding, "replace")
            warn(
                f"'{path}' was read as Western European text, which gives words like {as_read!r}. "
                f"If that should be {as_meant!r}, pass `encoding={encoding!r}`. If it is right, "
                "pass `encoding='cp1252'`."
            )
            return
