"""The guide at a terminal: its prompts, its questions and its offers to mend."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import click

from sixport.cli.console import progress_bar, warn
from sixport.core.errors import Question, SixportError
from sixport.guide.procedure import FitFailed, Guide, Outcome, WrongConnection
from sixport.guide.steps import Step

_DONE = "done"


def talk_through(
    guide: Guide[Outcome],
    conclude: Callable[[Outcome], bool | None] = lambda outcome: None,
    ask: Callable[[Question], bool] = lambda question: False,
    *,
    unattended: str = "",
) -> Outcome:
    """Take every connection and fit them.

    `conclude` saves each fit, and returns True if it is worth mending. Only then are the captures deleted.
    `ask` gets the guide the answer to a question, and returns whether it did.
    `unattended` tells of a way to do without the prompts.
    """
    warn(guide.cautions)
    if guide.needs and guide.next_step:
        click.echo(guide.needs)
    with _saying_what_is_kept(guide, unattended):
        if guide.automatic:
            _take_by_itself(guide)
        else:
            _take_by_hand(guide)
        outcome = _fit(guide, ask)
        while conclude(outcome) and not guide.automatic and _mend(guide):
            outcome = _fit(guide, ask)
    guide.discard()
    return outcome


@contextmanager
def _saying_what_is_kept(guide: Guide[Any], unattended: str) -> Iterator[None]:
    try:
        yield
    except FitFailed as failure:
        raise guide.give_up(failure) from failure.__cause__
    except (click.Abort, KeyboardInterrupt, SixportError) as error:
        if isinstance(error, click.Abort):
            click.echo(err=True)  # ends the prompt's line
        if guide.done:
            raise SixportError(
                f"{str(error).rstrip('.') or 'Stopped'}. {len(guide.done)} of {len(guide.steps)} connections "
                f"are kept in {guide.folder}; give the same command to resume"
            ) from error
        if isinstance(error, click.Abort):
            raise SixportError(
                f"stopped before the first connection; the guide needs Enter after each one{unattended}"
            ) from error
        raise


def at_a_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _typed(prompt: str, suffix: str, words: Sequence[str]) -> str:
    """A script may send any line for Enter, as `yes` does, unless it looks like one of `words`."""
    typed: str = click.prompt(prompt, "", show_default=False, prompt_suffix=suffix).strip().lower()
    return typed if at_a_terminal() or get_close_matches(typed, words) else ""


def _heading(guide: Guide[Any], step: Step, instruction: str = "") -> str:
    number = guide.steps.index(step) + 1
    return f"[{number}/{len(guide.steps)}] {step.name}: {instruction or step.instruction}"


def _sweep(guide: Guide[Any], step: Step) -> tuple[str, ...]:
    with progress_bar("Sweeping") as progress:
        return guide.take(step, progress=progress)


def _take_by_itself(guide: Guide[Any]) -> None:
    click.echo("The virtual instrument makes each connection by itself.")
    if not guide.next_step:  # left by a failed fit, which would only fail again
        guide.discard()
    if guide.done:
        click.echo(f"{_what_is_kept(guide)} Resuming.")
    warned = False
    while step := guide.next_step:
        click.echo(_heading(guide, step))
        if (warnings := _sweep(guide, step)) and not warned:  # a fault of the model's is in every step
            warn(warnings)
            warned = True


def _what_is_kept(guide: Guide[Any]) -> str:
    proviso = f" They are of use only if {guide.proviso}." * bool(guide.proviso)
    return f"{guide.folder} holds {', '.join(guide.done)}, last saved {max(guide.resumed.values())}.{proviso}"


def _take_by_hand(guide: Guide[Any]) -> None:
    if guide.done:
        click.echo(_what_is_kept(guide))
        if not click.confirm("Resume from them? If not, they are deleted", default=True):
            guide.discard()
    if guide.next_step:
        click.echo("To take an earlier connection again, type its name at any prompt. Ctrl-C pauses.")
    while (step := guide.next_step) and _take(guide, step, may_stop=guide.can_finish):
        pass


def _take(guide: Guide[Any], step: Step, instruction: str = "", *, may_stop: bool = False) -> bool:
    """Ask for a connection until it is taken to the user's liking. Returns False if they stop instead."""
    instead = "keep the earlier sweep" if step.name in guide.done else "fit without it" * may_stop
    ending = " Then press Enter" + f", or type '{_DONE}' to {instead}" * bool(instead)
    while True:
        prompt = _heading(guide, step, instruction) + ending
        typed = _typed(prompt, ". ", [*(each.name for each in guide.steps), _DONE])
        if typed == _DONE:
            if instead:
                return False
            click.echo("This connection is needed for a fit.")
        elif typed in guide.done and typed != step.name:
            _take(guide, guide.step(typed))
        elif typed and typed != step.name:
            earlier = f", or type one of {', '.join(guide.done)} to take it again" * bool(guide.done)
            click.echo(f"{typed!r} is no earlier connection. Press Enter alone to sweep{earlier}.")
        elif _kept(guide, step):
            return True


def _kept(guide: Guide[Any], step: Step) -> bool:
    try:
        warnings = _sweep(guide, step)
    except WrongConnection as error:
        click.echo(f"Not kept: {error}." + " If an earlier one was wrong, type its name." * bool(guide.done))
        return False
    warn(warnings)
    return not warnings or not click.confirm(f"Measure {step.name} again?")


def _fit(guide: Guide[Outcome], ask: Callable[[Question], bool]) -> Outcome:
    while True:
        try:
            with progress_bar("Fitting") as progress:
                return guide.finish(progress=progress)
        except Question as question:
            if guide.automatic or not ask(question):
                raise
        except FitFailed as error:
            if guide.automatic:
                raise
            click.echo(f"The fit failed: {error}")
            if not _mend(guide):
                raise


def _mend(guide: Guide[Any]) -> bool:
    """Offer to take connections again or to add loads. Returns whether there is anything new to fit."""
    mended = False
    while True:
        more = guide.next_step is not None or guide.can_add
        offer = f"To mend it, name a connection to measure again{', or add a load' * more}."
        click.echo(f"{offer} '{_DONE}' {'fits again' if mended else 'leaves it as it is'}.")
        choices = (*guide.done, *["add"] * more, _DONE)
        try:
            answer = _typed(f"Which ({', '.join(choices)}) [{_DONE}]", ": ", choices) or _DONE
        except click.Abort:
            answer = _DONE
        if answer == _DONE:
            return mended
        if answer == "add" and more:
            step = guide.next_step or guide.add_step()
            _take(guide, step, "Connect the load that was advised above, or any new one." * step.optional)
        elif answer in guide.done:
            _take(guide, guide.step(answer))
        else:
            click.echo(f"{answer!r} is none of those.")
            continue
        mended = True
