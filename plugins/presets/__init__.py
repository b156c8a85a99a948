"""The built-in presets: each TOML file in this folder, under its own name."""

from pathlib import Path

from kcenter_core import hookimpl


@hookimpl
def kcenter_presets() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.toml"))
