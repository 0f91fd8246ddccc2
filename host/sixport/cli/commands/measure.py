"""`sixport measure`."""

from dataclasses import replace
from pathlib import Path

import click

from sixport.cli.console import progress_bar
from sixport.cli.options import Count, output_option, port_options, span_options
from sixport.cli.results import (
    RESULT_ENDINGS,
    calibration_option,
    check_not_input,
    delay_option,
    deliver,
    its_warnings,
    load_calibration,
)


@click.command("measure")
@port_options()
@calibration_option()
@span_options(required=False)
@click.option("--average", type=Count(1), default=1, metavar="N", help="Sweeps to average.")
@delay_option()
@output_option(*RESULT_ENDINGS)
def command(
    port: str | None,
    timeout: float,
    cal: Path,
    start: float | None,
    stop: float | None,
    points: int | None,
    average: int,
    delay_ps: float | None,
    outputs: tuple[Path, ...],
) -> None:
    """Sweep what is connected, and solve it.

    The calibration carries its own sweep. --start and --stop pick a part of it, and --points asks
    for frequencies between its own.

    \b
    Example:
      sixport measure --port sim --cal bench.cal -o antenna.s1p -o antenna.png
    """
    from sixport.core.errors import about
    from sixport.instrument import connect
    from sixport.modes.reflection.measuring import measure, sweep_within

    in_port = [part.partition("=")[2] for part in (port or "").split(",")]  # as in sim:dut=antenna.s1p
    check_not_input(outputs, cal, *in_port)
    calibration = load_calibration(cal, delay_ps)
    with about(cal):
        hertz = sweep_within(calibration, start, stop, points).frequency_hz
    with connect(port, timeout=timeout) as instrument, progress_bar("Measuring") as progress:
        result = measure(instrument, calibration, frequency_hz=hertz, average=average, progress=progress)
    name = outputs[0].stem if outputs else "Measurement"
    deliver(replace(result, name=name), outputs, its_warnings(cal, calibration))
