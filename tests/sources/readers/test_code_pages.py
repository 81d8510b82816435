"""Central and East European text is not read as Western text in silence."""

import warnings

import pytest

from ndi_frames import NDIWarning

POLISH = "order;product\n1;mąka\n1;śledź\n2;mąka\n2;żurek\n3;śledź\n3;mąka\n3;łosoś\n"


@pytest.mark.parametrize(
    ("text", "encoding", "word"),
    [
        (POLISH, "cp1250", "mąka"),
        (POLISH, "iso8859-2", "mąka"),
        ("order;product\n1;masło\n1;jabłka\n2;masło\n", "cp1250", "masło"),
        ("order;product\n1;řízek\n1;těstoviny\n2;řízek\n", "cp1250", "řízek"),
        ("order;product\n1;чай\n1;сыр\n2;чай\n", "cp1251", "чай"),
    ],
)
def test_the_warning_names_the_encoding_that_reads_right(read, text, encoding, word):
    with pytest.warns(NDIWarning, match=f"{word}.*`encoding='{encoding}'`") as caught:
        read(text.encode(encoding))
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        assert word in read(text.encode(encoding), encoding=encoding)[0]
        read(text.encode(encoding), encoding="cp1252")


@pytest.mark.parametrize(
    "words",
    [
        "Größe,Käse,Müsli",
        "crème,bœuf,pâté,œuf",
        "¿qué?,piña,¡olé!,1ª",
        "smør,rødgrød,æble,tøj",
        "pão,maçã,limões",
        "caffè,tiramisù,lunedì,lunedìSera",
        "þorskur,brauð,ýsa",
        "5 m³,m³h,cm³,£5,¥en,note¹,a±b,¾in,1¼lb",
    ],
)
def test_western_text_gives_no_warning(read, words):
    with warnings.catch_warnings(action="error"):
        found = read(f"{words}\ntea\n".encode("cp1252"), "baskets", header=False)
    assert found[0] == set(words.split(","))
