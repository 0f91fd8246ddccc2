"""The steps that make every generated file. Each returns contents by path from the top of the repository."""

from collections.abc import Callable
from pathlib import Path

from hardware import fabrication, lists, tables
from hardware.drawing import assembly, schematic, wiring
from hardware.simulation import export, modules, spice
from hardware.source.board import reference_board

ROOT = Path(__file__).resolve().parent.parent


def _pages(figures: dict[str, str]) -> dict[str, bytes]:
    return {page: tables.filled((ROOT / page).read_text("utf-8"), figures).encode() for page in tables.PAGES}


def drawings() -> dict[str, bytes]:
    """Everything that needs neither a simulation nor KiCad."""
    board = reference_board()
    return (
        lists.files(board)
        | {f"hardware/schematic/{name}.svg": sheet.svg() for name, sheet in schematic.sheets(board).items()}
        | {"hardware/assembly.svg": assembly.assembly_drawing(board)}
        | {
            "docs/img/modules.svg": wiring.modules_picture(),
            "docs/img/scalar-wiring.svg": wiring.scalar_picture(),
        }
        | {"hardware/detector.cir": spice.settling_deck().encode()}
    )


STEPS: dict[str, Callable[[], dict[str, bytes]]] = {
    "drawings": drawings,
    "kicad": lambda: fabrication.files(reference_board(), ROOT),
    "networks": lambda: (
        export.files() | {"hardware/modules.s6p": modules.junction_file()} | _pages(tables.quick())
    ),
    "studies": lambda: _pages(tables.slow()),
    "self-test": lambda: _pages({"self-test": tables.self_test()}),
    "ngspice": lambda: _pages({"ngspice": tables.ngspice(), "ngspice-warmth": tables.ngspice_warmth()}),
}
