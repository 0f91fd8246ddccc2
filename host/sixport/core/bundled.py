"""Files that live outside the package in a checkout, and inside it in a wheel."""

from pathlib import Path


def bundled(relative_path: str) -> Path:
    """The file at `relative_path` from the top of the repository, such as "hardware/junction.s6p"."""
    package = Path(__file__).resolve().parents[1]
    packed = package / "_bundled"
    return (packed if packed.is_dir() else package.parent.parent) / relative_path
