"""Every public name has a full numpydoc docstring, and a page in the site's reference."""

import inspect
import re
from functools import cached_property

import pandas as pd
import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import ndi_frames
from tests.helpers.folders import CHECKOUT
from tests.helpers.public_names import member_named

#: The checks of numpydoc that the project's style departs from.
WAIVED = {
    "GL01",  # The summary stands on the line of the opening quotes, as in scikit-learn.
    "GL02",  # So may the closing quotes, if the docstring has one line.
    "ES01",  # Not every summary needs a longer one.
}
#: A property is described in a sentence. Its class has the example.
WAIVED_FOR_PROPERTIES = WAIVED | {"SA01", "EX01", "RT01"}
#: What is the paper's own: the summary, the bounds and the rules that give them.
FROM_THE_PAPER = ["ndi", "derive_all", "ItemsetIndex", "support_bounds", "deduction_rules"]


def is_property(member):
    return isinstance(member, property | cached_property)


def functions_and_classes():
    for name in ndi_frames.__all__:
        member = member_named(name)
        if inspect.ismodule(member):
            yield from (f"{name}.{inner}" for inner in member.__all__)
        else:
            yield name


def with_their_members(names):
    for name in names:
        yield name
        owner = member_named(name)
        for inner, member in vars(owner).items() if inspect.isclass(owner) else ():
            is_ours = getattr(member, "__module__", "ndi_frames").startswith("ndi_frames")
            is_code = inspect.isfunction(member) or isinstance(member, classmethod)
            if is_ours and not inner.startswith("_") and (is_code or is_property(member)):
                yield f"{name}.{inner}"


PUBLIC = list(with_their_members(functions_and_classes()))


def sections_of(name):
    return NumpyDocString(inspect.getdoc(member_named(name)))


@pytest.mark.parametrize("name", PUBLIC)
def test_numpydoc_finds_no_fault(name):
    waived = WAIVED_FOR_PROPERTIES if is_property(member_named(name)) else WAIVED
    errors = validate(f"ndi_frames.{name}")["errors"]
    assert [(code, text) for code, text in errors if code not in waived] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_each_default_is_stated_and_true(name):
    member = member_named(name)
    for described in sections_of(name)["Parameters"]:
        for argument in described.name.split(", "):
            default = inspect.signature(member).parameters[argument.lstrip("\\*")].default
            _, _, stated = described.type.partition("default=")
            if default is inspect.Parameter.empty:
                assert not stated, argument
            else:
                assert stated, argument
                assert eval(stated) == default, argument


#: Right values for the required arguments that are not data.
SOUND = {"itemset": ["a"], "min_support": 0.5, "min_supports": [0.5]}


def needs_data(name):
    """Return whether a name is a function, or a class method, that cannot do without data."""
    member = member_named(name)
    is_function = inspect.isfunction(member) and not name[0].isupper()
    return (is_function or inspect.ismethod(member)) and set(required_arguments(member)) - set(
        SOUND
    )


def required_arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.default is parameter.empty]


@pytest.mark.parametrize("name", [*filter(needs_data, PUBLIC), "ItemsetIndex"])
@pytest.mark.parametrize("wrong", [pd.DataFrame({"a": [[{}], [{}]]}), 7], ids=["frame", "number"])
def test_the_error_for_wrong_data_is_listed(name, wrong):
    function = member_named(name)
    with pytest.raises(ndi_frames.NDIError) as raised:
        function(*(SOUND.get(argument, wrong) for argument in required_arguments(function)))
    listed = [entry.type for entry in sections_of(name)["Raises"]]
    assert raised.type.__name__ in listed


@pytest.mark.parametrize("name", FROM_THE_PAPER)
def test_the_paper_is_cited(name):
    assert "Calders" in " ".join(sections_of(name)["References"])


def test_the_reference_lists_every_public_name():
    page = (CHECKOUT / "docs" / "reference.rst").read_text("utf-8")
    assert sorted(re.findall(r"^   ([\w.]+)$", page, re.M)) == sorted(functions_and_classes())
