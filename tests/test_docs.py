"""The code in the README and the docs runs, and their links and lists are whole."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kcenter_core._config.registry import installed_registry

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
@pytest.mark.sweep
def test_the_code_runs(page, tmp_path):
    x = np.random.default_rng(0).random((60, 2))
    np.savetxt(tmp_path / "points.csv", x, delimiter=",")
    (tmp_path / "towns.csv").write_text("name,lat,lon\nA,51,0\nB,48,2\nC,52,13\n")
    places = [f"{3900 * a:.0f},{2900 * b:.0f}" for a, b in x]
    homes = (f"{place},{100 + 7 * i}" for i, place in enumerate(places))
    (tmp_path / "homes.csv").write_text("\n".join(["x,y,people", *homes]))
    sites = (f"site {i},{place}" for i, place in enumerate(places[::3]))
    (tmp_path / "sites.csv").write_text("\n".join(["name,x,y", *sites]))
    (tmp_path / "parts").mkdir()
    np.save(tmp_path / "parts" / "part-0.npy", x)

    script, commands = "", []
    for language, title, code in BLOCK.findall(page.read_text()):
        if title:
            (tmp_path / title).write_text(code)
        elif language == "python":
            script += code
        elif language == "sh":
            lines = code.replace("\\\n", "").splitlines()
            commands += [line for line in lines if line.startswith(("kcenter ", "pytest "))]
    (tmp_path / "page.py").write_text(script)

    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command in [*commands, *["python page.py"] * bool(script)]:
        options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
        done = subprocess.run(command, shell=True, capture_output=True, **options)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_built_in_and_option_is_in_the_reference():
    lines = (ROOT / "docs" / "strategies.md").read_text().splitlines()
    for name, strategy in installed_registry().strategies.items():
        if strategy.__module__.startswith("kcenter_plugins."):
            (line,) = (line for line in lines if f"| `{name}` |" in line)
            assert all(f"`{option.name}`" in line for option in strategy.options)
