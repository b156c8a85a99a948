"""The folders show the architecture."""

import re
from collections import Counter
from pathlib import Path

import pytest

import kcenter_core

ROOT = Path(kcenter_core.__file__).parent
SOURCES = [path for path in ROOT.rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]
LAYERS = (
    "_errors _types bits strategy case quotas setcover _runtime views hookspec _tables _problem "
    "_proof _data _io _plots _engine _config _api testing _cli __main__ __init__"
)


def imports_of(path):
    return re.findall(r"(?m)^\s*(?:from|c?import) (kcenter_\w+[\w.]*)", path.read_text())


def test_imports_only_go_down():
    height = LAYERS.split().index
    upward = [
        (str(path.relative_to(ROOT)), name)
        for path in SOURCES
        for name in imports_of(path)
        if "." in name
        and height(name.split(".")[1]) > height(path.relative_to(ROOT).parts[0].split(".")[0])
    ]
    assert upward == []


def test_the_core_never_imports_a_plugin():
    assert not [path for path in SOURCES if "kcenter_plugins" in " ".join(imports_of(path))]


@pytest.mark.parametrize("suffix", ["py", "pyx", "pxd"])
def test_plugins_use_only_the_public_contract(suffix):
    plugins = (Path(__file__).parents[1] / "plugins").rglob(f"*.{suffix}")
    assert not [name for path in plugins for name in imports_of(path) if "._" in name]


def test_no_plugin_uses_the_folder_of_another_hook():
    root = Path(__file__).parents[1] / "plugins"
    foreign = [
        (path.name, hook)
        for path in root.rglob("*.p[xy]*")
        if path.suffix != ".pyc"
        for hook in re.findall(r"(?m)^\s*from (?:kcenter_)?plugins\.(\w+)", path.read_text())
        if hook != path.relative_to(root).parts[0]
    ]
    assert foreign == []


def test_no_two_classes_share_a_name():
    texts = [path.read_text() for path in SOURCES if path.suffix != ".pxd"]
    names = Counter(re.findall(r"(?m)^(?:cdef )?class ([A-Z]\w*)", "\n".join(texts)))
    assert [name for name, count in names.items() if count > 1] == []
