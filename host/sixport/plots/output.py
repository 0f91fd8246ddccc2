"""Pictures among the files of a result. Matplotlib is imported only when one is asked for."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from sixport.files.atomic import StrPath, write_outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Paths = StrPath | Iterable[StrPath]


def write_with_plot(
    paths: Paths, formats: Mapping[str, Callable[[], bytes]], draw: Callable[[], "Figure"]
) -> None:
    """`write_outputs` with .png and .svg added."""

    def picture(ending: str) -> bytes:
        from sixport.plots.style import render

        return render(draw(), ending)

    pictures = {ending: partial(picture, ending) for ending in (".png", ".svg")}
    write_outputs([paths] if isinstance(paths, str | os.PathLike) else paths, {**formats, **pictures})
