"""A module's tests are found from its path, and no test file leans on another."""

from tests.helpers.folders import PACKAGE, TESTS
from tests.helpers.imports import imports_of

#: The folders of tests that belong to no one module.
UNMIRRORED = {"across_features", "project"}


def subjects_in(folder):
    """Return the names of the modules in a folder of the package, and that of the folder itself."""
    return {path.stem for path in folder.glob("*.py")} | {folder.name} if folder.is_dir() else set()


def is_in_its_place(path):
    """Return whether a file is ``test_<subject>.py`` or ``test_<subject>_<aspect>.py``."""
    place = path.relative_to(TESTS)
    if place.parts[0] in UNMIRRORED:
        return True
    subjects = subjects_in(PACKAGE / place.parent)
    return any(f"{path.stem}_".startswith(f"test_{subject}_") for subject in subjects)


def test_each_test_file_is_named_for_a_module_at_the_same_path():
    assert [path for path in TESTS.rglob("test_*.py") if not is_in_its_place(path)] == []


def test_shared_code_is_in_helpers_or_a_conftest():
    for path in TESTS.rglob("*.py"):
        is_shared = not path.name.startswith("test_") and path.name != "__init__.py"
        assert not is_shared or path.name == "conftest.py" or path.parent.name == "helpers", path


def test_each_folder_is_a_package():
    """Otherwise pytest cannot tell apart two files of one name, such as ``test_search.py``."""
    folders = {path.parent for path in TESTS.rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []


def test_no_test_file_imports_another():
    for path in TESTS.rglob("*.py"):
        for name in imports_of(path):
            is_of_the_tests = name.startswith(("tests.", "test_", "conftest"))
            assert not is_of_the_tests or name.startswith("tests.helpers."), f"{path}: {name}"
