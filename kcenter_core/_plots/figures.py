"""Making and saving a figure, with no window."""

from pathlib import Path
from typing import Any, BinaryIO

from kcenter_core._errors import InputError, import_extra

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def new_figure(width: float, height: float) -> Any:
    module = import_extra("matplotlib.figure", "plot", "drawing")
    return module.Figure(figsize=(width, height), layout="constrained")


def new_axes(size: tuple[float, float]) -> Any:
    """Through pyplot, so that a notebook shows them."""
    pyplot = import_extra("matplotlib.pyplot", "plot", "drawing")
    return pyplot.figure(figsize=size, layout="constrained").subplots()


def color(index: int) -> str:
    return f"C{index % 10}"


def literal(text: str) -> str:
    """Text that matplotlib does not take for a formula."""
    return text.replace("$", r"\$")


def check_picture_path(path: str) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"the name of a picture must end in {', '.join(_SUFFIXES)}: {path}")
    import_extra("matplotlib", "plot", "drawing")


def save_figure(figure: Any, file: BinaryIO, path: str) -> None:
    figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=130, bbox_inches="tight")
