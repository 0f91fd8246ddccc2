"""Loads pytest-qt only where Qt loads. By itself it would stop the whole run on a machine with no Qt."""

from importlib import import_module

try:
    import_module("PySide6.QtWidgets")
    import_module("pyqtgraph")
except ImportError as error:
    WHY_NO_QT = (
        f"needs Qt, from the extra 'gui' and on Debian libegl1 and libgl1: {error}; untested: the window"
    )
else:
    WHY_NO_QT = ""
    pytest_plugins = ["pytestqt.plugin"]


def pytest_addoption(parser):
    if WHY_NO_QT:
        parser.addini("qt_api", "unused without Qt")
