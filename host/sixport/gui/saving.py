"""Asking for a file's name, and writing the file."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtWidgets import QFileDialog, QWidget

from sixport.core.errors import SixportError
from sixport.files.atomic import write_files
from sixport.gui.live.traces import export, formats_for
from sixport.gui.session import Session


def export_trace(parent: QWidget, session: Session) -> None:
    """Writes the trace that was on show when the user asked, however long they take over a name."""
    if (result := session.result) is None:
        return

    def write(path: Path) -> None:
        export(result, path, session.traces.shown, session.limit)

    _save(parent, session, "Export the live trace", formats_for(result), write)


def save_picture(window: QWidget, session: Session) -> None:
    picture = QBuffer()
    window.grab().save(picture, "PNG")

    def write(path: Path) -> None:
        write_files({path: bytes(picture.data().data())})

    _save(window, session, "Save a picture of the window", {".png": "Picture"}, write)


def _save(
    parent: QWidget, session: Session, title: str, formats: dict[str, str], write: Callable[[Path], None]
) -> None:
    """A name typed with no known ending takes that of the chosen kind of file."""
    kinds = {f"{kind} (*{ending})": ending for ending, kind in formats.items()}
    name, kind = QFileDialog.getSaveFileName(parent, title, session.settings.folder, ";;".join(kinds))
    if not name:
        return
    path = Path(name)
    session.settings.folder = str(path.parent)
    if path.suffix.lower() not in formats:
        path = path.with_name(path.name + kinds.get(kind, next(iter(formats))))
        if path.exists():  # the dialog has not asked about replacing this one
            return session.tell(f"{path}: this file exists; type its whole name to replace it")
    try:
        write(path)
        session.tell(f"saved {path}", "good")
    except SixportError as error:
        session.tell(error)
