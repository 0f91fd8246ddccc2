"""Results to files, in the format that each name's ending picks. All are written, or none.

Matplotlib is imported only when a picture is asked for.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial, singledispatch
from typing import TYPE_CHECKING

from sixport.core.arguments import remedy
from sixport.core.errors import SixportError
from sixport.files.atomic import StrPath, write_outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Paths = StrPath | Iterable[StrPath]


@singledispatch
def save(result: object, paths: Paths) -> None:
    """Each mode registers the writer of its own result, in its `files.py`."""
    raise SixportError(
        f"a {type(result).__name__} is not a result that can be saved{remedy(result, 'Reflection')}"
    )


def write_with_plot(
    paths: Paths, formats: Mapping[str, Callable[[], bytes]], draw: Callable[[], "Figure"]
) -> None:
    """`write_outputs` with .png and .svg added."""

    def picture(ending: str) -> bytes:
        from sixport.plots.style import render

        return render(draw(), ending)

    pictures = {ending: partial(picture, ending) for ending in (".png", ".svg")}
    write_outputs([paths] if isinstance(paths, str | os.PathLike) else paths, {**formats, **pictures})
