"""`sixport calibrate`: checking its options, and choosing where the captures come from."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from sixport.calibration import Calibration, MirrorError, MirrorHint
from sixport.cli.console import progress_bar
from sixport.cli.guided import at_a_terminal, talk_through
from sixport.cli.reporting import conclude
from sixport.cli.results import check_not_input
from sixport.core.errors import Question, SixportError, about
from sixport.core.sweep import Sweep
from sixport.core.text import span_text
from sixport.core.units import format_frequency, parse_frequency, parse_ohms
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB
from sixport.files.atomic import check_writable, write_files
from sixport.files.calibration import read_calibration, render_calibration
from sixport.files.kit import LEARN, is_learn, kit_files, render_kit
from sixport.guide.store import captures_beside
from sixport.instrument import connect
from sixport.instrument.board_range import board_range
from sixport.modes.calibrate.fitting import calibrate_folder, recalibrate_folder, refit
from sixport.modes.calibrate.grid import calibration_sweep
from sixport.modes.calibrate.guide import CalibrationGuide
from sixport.modes.calibrate.learning import could_learn, own_kit, starting_kit
from sixport.modes.calibrate.report import calibration_report
from sixport.modes.reflection.measuring import sweep_within

_PICTURES, _KIT = (".png", ".svg"), ".toml"
_FOR_A_SWEEP = ("port", "start", "stop", "points", "samples", "settle_us", "loads")
_FOR_A_FIT = ("detector", "slope", "inductive", "capacitive", "loads", "load_ohms")


@dataclass(frozen=True)
class Request:
    """The command's options."""

    port: str | None
    timeout: float
    start: float | None
    stop: float | None
    points: int | None
    samples: int | None
    settle_us: int | None
    loads: int | None
    source: Path | None
    base: Path | None
    kit: str | None
    load_ohms: float | None
    detector: str | None
    slope: float | None
    inductive: tuple[str, ...]
    capacitive: tuple[str, ...]
    outputs: tuple[Path, ...]

    def check(self) -> None:
        for flag, given, others in (("--from", self.source, _FOR_A_SWEEP), ("--cal", self.base, _FOR_A_FIT)):
            for name in others:
                if given and getattr(self, name) not in (None, ()):
                    raise click.UsageError(f"--{name.replace('_', '-')} has no use with {flag}; leave it out")
        if self.slope is not None and not 1 <= abs(self.slope) <= 1000:
            raise click.UsageError(
                f"--slope is in millivolts a dB, such as -25, so it cannot be {self.slope:g}"
            )
        if self.slope is not None and (self.detector or "log").lower() != "log":
            raise click.UsageError("--slope is for log detectors only; leave it out")
        if self.load_ohms is not None and not is_learn(self.kit):
            raise click.UsageError(f"--load-ohms goes with --kit {LEARN}; add that, or leave it out")
        if _is_kit(self.target) and (is_learn(self.kit) or _has_learnt(self.source)):
            raise click.UsageError(
                f"{self.target} names the kit; add -o bench.cal for the calibration itself"
            )
        check_writable(self.target)
        for other in self.others:
            check_writable(other, (*_PICTURES, _KIT))
        written = [*self.others, *(file for kit in self.kits for file in kit_files(kit).values())]
        if self.target.resolve() in [path.resolve() for path in written]:
            raise click.UsageError("the calibration needs another name than its plot and its kit")
        captures = self.source.iterdir() if self.source and self.source.is_dir() else ()
        inputs = [path for path in captures if path.suffix.lower() in (".csv", ".s1p")]
        check_not_input([self.target, *written], self.base, self.kit, self.detector, *inputs)

    @property
    def target(self) -> Path:
        """The calibration: the first output that is not named as a picture or a kit, or else the first."""
        return min(self.outputs, key=lambda path: (path.suffix.lower() in _PICTURES, _is_kit(path)))

    @property
    def others(self) -> tuple[Path, ...]:
        at = self.outputs.index(self.target)
        return self.outputs[:at] + self.outputs[at + 1 :]

    @property
    def plots(self) -> tuple[Path, ...]:
        return tuple(path for path in self.others if not _is_kit(path))

    @property
    def kits(self) -> tuple[Path, ...]:
        return tuple(filter(_is_kit, self.others))

    @property
    def slope_v_per_db(self) -> float | None:
        return None if self.slope is None else self.slope / 1000

    @property
    def mirror(self) -> list[MirrorHint]:
        told = [(text, True) for text in self.inductive] + [(text, False) for text in self.capacitive]
        hints = []
        for text, inductive in told:
            name, at, frequency = text.rpartition("@")
            hints.append(
                MirrorHint(name, inductive, parse_frequency(frequency)) if at else MirrorHint(text, inductive)
            )
        return hints


def _is_kit(path: Path) -> bool:
    return path.suffix.lower() == _KIT


def _has_learnt(source: Path | None) -> bool:
    return source is not None and source.is_file() and read_calibration(source)._learnt


def run(request: Request) -> None:
    request.check()
    if request.source:
        _conclude(_from_saved(request, request.source), request, request.plots)
        return
    target = request.target
    plots = request.plots or (target.with_name(f"{target.name}.png"),)
    check_writable(plots[0])
    base = read_calibration(request.base) if request.base else None
    sweep, mirror = _sweep_given(request, base), request.mirror
    with connect(request.port, timeout=request.timeout) as instrument:
        if sweep is None:
            sweep = calibration_sweep(board_range(instrument), request.start, request.stop, request.points)
            click.echo(f"Calibrating {span_text(sweep.frequency_hz)}.")
        if not (request.kit or base or instrument.virtual) and could_learn(sweep.frequency_hz):
            request = _offer_learning(request)
        guide = CalibrationGuide(
            instrument,
            _sampled(request, sweep),
            captures_beside(target),
            kit=request.kit,
            load_ohms=request.load_ohms,
            detector=request.detector,
            slope_v_per_db=request.slope_v_per_db,
            loads=request.loads,
            mirror=mirror,
            base=base,
        )
        talk_through(
            guide,
            lambda fitted: _conclude(fitted, request, plots, guide.cautions),
            partial(_ask_mirror, guide),
            unattended=", while --from takes saved captures and asks nothing",
        )


def _offer_learning(request: Request) -> Request:
    """Only a person is asked, since a script's lines are all meant for the connections."""
    if not at_a_terminal():
        return request
    try:
        if not click.confirm(
            "A hobby kit's own errors are the largest by far. Learn them from the cables?", default=True
        ):
            return request
        while True:
            question = "The load's ohms by a multimeter, from its pin to its body, or Enter to go without"
            try:
                typed = click.prompt(question, "", show_default=False).strip()
                ohms = parse_ohms(typed) if typed else None
                starting_kit(LEARN, ohms)
            except SixportError as error:
                click.echo(f"Not taken: {error}.")
            else:
                return replace(request, kit=LEARN, load_ohms=ohms)
    except click.Abort:
        click.echo(err=True)  # ends the prompt's line
        raise SixportError("stopped before the first connection") from None


def _sweep_given(request: Request, base: Calibration | None) -> Sweep | None:
    """None if the board must be asked. Any other is checked before a port is opened."""
    if base:
        with about(request.base):
            return sweep_within(base, request.start, request.stop, request.points)
    if request.start is None or request.stop is None or request.points is None:
        return None
    return Sweep.between(request.start, request.stop, request.points)


def _sampled(request: Request, sweep: Sweep) -> Sweep:
    if request.settle_us is not None:
        sweep = replace(sweep, settle_us=request.settle_us, detector_us=None)
    return replace(sweep, samples=request.samples or sweep.samples)


def _from_saved(request: Request, source: Path) -> Calibration:
    if request.base:
        return recalibrate_folder(read_calibration(request.base), source, kit=request.kit)
    try:
        with progress_bar("Fitting") as progress:
            how: dict[str, Any] = {
                "detector": request.detector,
                "kit": request.kit,
                "load_ohms": request.load_ohms,
                "mirror": request.mirror,
                "progress": progress,
            }
            if source.is_file():
                old = read_calibration(source)
                with about(source):
                    return refit(old, slope_v_per_db=request.slope_v_per_db, **how)
            slope = request.slope_v_per_db or NOMINAL_SLOPE_V_PER_DB
            return calibrate_folder(source, slope_v_per_db=slope, **how)
    except MirrorError as question:
        where = f"{question.name}@{format_frequency(question.frequency_hz, 10).replace(' ', '')}"
        where = f'"{where}"' if " " in where else where
        raise SixportError(
            f"{source}: {question}. To say so, add --inductive {where} or --capacitive {where}"
        ) from question


def _ask_mirror(guide: CalibrationGuide, question: Question) -> bool:
    if not isinstance(question, MirrorError) or guide.has_answered(question):
        return False
    click.echo(
        "This sweep cannot tell Γ from its mirror image, but one fact will. A cable shorter than a quarter "
        "wave is capacitive when open and inductive when shorted; each further quarter wave swaps the two."
    )
    answer = click.prompt(
        f"What is {question.name} at {format_frequency(question.frequency_hz)}?",
        type=click.Choice(("inductive", "capacitive"), case_sensitive=False),
    )
    guide.answer(question, inductive=answer == "inductive")
    return True


def _conclude(
    calibration: Calibration, request: Request, plots: tuple[Path, ...], past_mending: tuple[str, ...] = ()
) -> bool:
    """Save it and report on it. Returns whether it has warnings that another connection might mend."""
    contents, warnings = {request.target: render_calibration(calibration)}, list(calibration.warnings)
    for path in request.kits:
        if calibration._learnt:
            contents |= render_kit(own_kit(calibration), path)
        else:
            remedy = f"; to try with these captures, give --from {request.target} --kit {LEARN}"
            warnings.append(
                f"{path} was not written, since no kit was learnt{remedy * (not is_learn(request.kit))}"
            )
    if plots:
        from sixport.modes.calibrate.plot import calibration_figure
        from sixport.plots.style import render

        contents |= {plot: render(calibration_figure(calibration), plot.suffix) for plot in plots}
    report = calibration_report(calibration)
    write_files(contents)
    conclude(report, tuple(contents), warnings)
    return any(warning not in past_mending for warning in calibration.warnings)
