"""`sixport slotted`."""

from pathlib import Path

import click

from sixport.cli.options import PATH, POSITIVE, output_option
from sixport.cli.reporting import conclude
from sixport.cli.results import check_not_input


@click.command("slotted")
@click.argument("table", type=PATH)
@click.option(
    "--short",
    type=PATH,
    metavar="TABLE",
    help="The pattern with a short in the load's place. Left out, position 0 is the load's plane.",
)
@click.option("--z0", type=POSITIVE, default=50.0, metavar="OHMS", help="The line's impedance.")
@output_option(".csv", ".png", ".svg")
def command(table: Path, short: Path | None, z0: float, outputs: tuple[Path, ...]) -> None:
    """Find VSWR and impedance from a slotted line's readings.

    TABLE has a column position_mm, which rises toward the load (or distance_mm, which rises away from
    it), and a column power, amplitude or db.

    \b
    Example:
      sixport slotted load.csv --short short.csv -o pattern.png
    """
    from sixport.modes.slotted.files import read_pattern, save_slotted_line
    from sixport.modes.slotted.report import slotted_report
    from sixport.modes.slotted.solve import solve_slotted_line

    check_not_input(outputs, table, short)
    line = solve_slotted_line(read_pattern(table), short=read_pattern(short) if short else None, z0=z0)
    save_slotted_line(line, outputs)
    conclude(slotted_report(line), outputs, line.warnings)
