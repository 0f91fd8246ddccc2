"""`sixport scalar`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sixport.cli.console import progress_bar
from sixport.cli.options import (
    PATH,
    POSITIVE,
    Count,
    Parsed,
    output_option,
    port_options,
    sampling_options,
    span_options,
)
from sixport.cli.reporting import conclude
from sixport.cli.results import check_not_input
from sixport.core.errors import SixportError
from sixport.core.units import parse_number

if TYPE_CHECKING:
    from sixport.core.capture import Capture
    from sixport.core.sweep import Sweep
    from sixport.instrument import Instrument
    from sixport.modes.scalar.bridge import Bridge
    from sixport.modes.scalar.solve import Normalisation

_OFF = ("-", "0")


def _parse_channels(text: str) -> dict[str, int | None]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 3 or parts[0] in _OFF or not set(parts) <= {*"1234", *_OFF}:
        raise SixportError(f"{text!r} is not three detectors such as 1,2,3; write - for a wave that has none")
    numbers = [None if part in _OFF else int(part) for part in parts]
    return dict(zip(("incident", "reflected", "transmitted"), numbers, strict=True))


@click.command("scalar")
@port_options()
@click.option(
    "--norm", type=PATH, required=True, metavar="DIR", help="The folder that holds the normalisation."
)
@span_options(required=False)
@sampling_options(None)
@click.option(
    "--channels",
    type=Parsed("I,R,T", _parse_channels),
    help="Detectors of the incident, reflected and transmitted waves; - for none.  [default: 1,2,3]",
)
@click.option("--detector", type=click.Choice(["log", "diode", "power"]), help="Their kind.  [default: log]")
@click.option("--directivity-db", type=POSITIVE, metavar="DB", help="For the error bounds.  [default: 30]")
@click.option("--source-match-db", type=POSITIVE, metavar="DB", help="For the error bounds.  [default: 20]")
@click.option("--pad-db", type=POSITIVE, metavar="DB", help="A known attenuator, which sets the dB scale.")
@click.option("--average", type=Count(1, 1000), default=1, metavar="N", help="Sweeps to average.")
@click.option("--from", "source", type=PATH, metavar="RAW.csv", help="Solve a saved capture instead.")
@output_option(".csv", ".png", ".svg")
def command(
    port: str | None,
    timeout: float,
    norm: Path,
    start: float | None,
    stop: float | None,
    points: int | None,
    average: int,
    source: Path | None,
    outputs: tuple[Path, ...],
    **setup: Any,
) -> None:
    """Measure return loss and insertion loss, with no phase.

    With --start, --stop and --points it guides you through open, short and thru, stores them in DIR,
    and then measures. If it is interrupted, the same command resumes. Without them it measures with
    what DIR holds.

    \b
    Examples:
      sixport scalar --port sim:junction=bridge,dut=filter --norm bridge \\
          --start 600M --stop 1.4G --points 101 -o filter.png
      sixport scalar --port sim:junction=bridge,dut=pad-30 --norm bridge -o pad.csv
    """
    from sixport.core.errors import about
    from sixport.core.sweep import Sweep
    from sixport.files.capture import read_capture
    from sixport.instrument import connect
    from sixport.modes.scalar.files import save_scalar
    from sixport.modes.scalar.folder import read_normalisation
    from sixport.modes.scalar.report import scalar_summary

    setup = {name: value for name, value in setup.items() if value is not None}
    stored = [norm / f"{name}.csv" for name in ("open", "short", "thru", "pad")]
    check_not_input(outputs, source, *stored)
    if source and (port or average > 1):
        raise click.UsageError("--from solves a saved capture, so it takes no --port and no --average")
    if start and stop and points and not source:
        how = {name: setup.pop(name) for name in ("samples", "settle_us") if name in setup}
        sweep = Sweep.between(start, stop, points, **how)
        with connect(port, timeout=timeout) as instrument:
            _check_bridge(instrument)
            normalisation = _normalise(instrument, norm, sweep, **setup)
            try:
                _ask(instrument, "Connect the device to measure.")
                capture = _sweep(instrument, normalisation.sweep, average)
            except (click.Abort, KeyboardInterrupt) as error:
                raise SixportError(
                    f"stopped. The normalisation is saved; to measure, give --norm {norm} with no span"
                ) from error
    elif start or stop or points or setup:
        raise click.UsageError(
            "the span, the sampling and the bridge belong to a new normalisation: "
            "give all of --start, --stop and --points and no --from, or leave those options out"
        )
    else:
        normalisation = read_normalisation(norm)
        if source:
            capture = read_capture(source)
        else:
            with connect(port, timeout=timeout) as instrument:
                _check_bridge(instrument)
                capture = _sweep(instrument, normalisation.sweep, average)
    with about(source or norm):
        result = replace(normalisation.solve(capture), name=outputs[0].stem if outputs else "Measurement")
    save_scalar(result, outputs)
    conclude(scalar_summary(result), outputs)


def _check_bridge(instrument: "Instrument") -> None:
    if instrument.virtual and instrument.virtual.junction != "bridge":
        raise SixportError("this virtual instrument is a six-port; use --port sim:junction=bridge")


def _normalise(
    instrument: "Instrument", folder: Path, sweep: "Sweep", pad_db: float | None = None, **described: Any
) -> "Normalisation":
    from sixport.cli.guided import talk_through
    from sixport.modes.scalar.bridge import Bridge
    from sixport.modes.scalar.guide import VIRTUAL_PAD_DB, ScalarGuide

    if virtual := instrument.virtual:
        described.setdefault("detector", virtual.detector)
    bridge = Bridge(**described.pop("channels", {}), **described)
    if pad_db is None and bridge.transmitted and bridge.detector == "log":
        pad_db = VIRTUAL_PAD_DB if virtual else _ask_for_pad(bridge)
    return talk_through(ScalarGuide(instrument, bridge, sweep, folder, pad_db))


def _ask_for_pad(bridge: "Bridge") -> float | None:
    from sixport.modes.scalar.bridge import standards_for

    def parse(text: str) -> float:
        pad_db = parse_number(text)
        standards_for(bridge, pad_db or None)
        return pad_db

    question = "A known attenuator of 6 to 40 dB sets the scale. Its dB, or Enter if you have none"
    return click.prompt(question, 0, type=Parsed("number", parse), show_default=False) or None


def _ask(instrument: "Instrument", instruction: str) -> None:
    if instrument.virtual:
        click.echo(f"{instruction} (Done for you on the virtual instrument.)")
    else:
        click.prompt(f"{instruction} Then press Enter", "", show_default=False, prompt_suffix=".")


def _sweep(instrument: "Instrument", sweep: "Sweep", average: int) -> "Capture":
    from sixport.core.averaging import average_captures
    from sixport.core.progress import part_of

    with progress_bar("Measuring") as progress:
        return average_captures(
            instrument.capture(sweep, progress=part_of(progress, n, average)) for n in range(average)
        )
