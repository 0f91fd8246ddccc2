"""Making a board show that its machine code is right. Compilers have got it wrong, without a word."""

from collections.abc import Callable

from sixport.core.errors import LinkError, SixportError
from sixport.instrument.flash.repl import Garbled
from sixport.instrument.session import Session
from sixport.instrument.sweeper import TUNING_TOLERANCE, tuning_range
from sixport_fw import proof, wire

_POINTS, _SAMPLES = 5, 4


def first_wrong_kernel(board_checksum: Callable[[str], int | str], remedy: str) -> str | None:
    """What is wrong with the first kernel that makes something else of fixed data there than here, if any.

    `board_checksum` may give the text of an exception. A kernel that stops the board raises `LinkError`.
    """
    for name in proof.KERNELS:
        try:
            answer = board_checksum(name)
        except Garbled:
            raise
        except LinkError as error:
            raise LinkError(f"{error}. If it stops in the kernel '{name}' again, {remedy}") from error
        if answer != proof.checksum(name):
            fault = f"raises {answer}" if isinstance(answer, str) else "gives a wrong answer"
            return f"the kernel '{name}' {fault} on this board; {remedy}"
    return None


def try_sweep(session: Session, remedy: str) -> None:
    """Take a short sweep with the source muted, which needs nothing on the board's pins."""
    name, (low_hz, high_hz) = session.link.name, tuning_range(session)
    settings = f"*RST;SENS:SWE:POIN {_POINTS};DET 0;:SENS:AVER:COUN {_SAMPLES}"
    try:
        frames = session.whole_sweep(settings, _POINTS, muted=True)
    except LinkError as error:
        raise LinkError(f"{error}. If it stops in the trial sweep again, {remedy}") from error
    session.ask("*RST")
    for point, frame in enumerate(frames):
        wanted_hz = low_hz + (high_hz - low_hz) * point / (_POINTS - 1)
        as_asked = (frame.point, frame.level, frame.samples) == (point, wire.DARK, _SAMPLES)
        if not as_asked or abs(frame.frequency_hz / wanted_hz - 1) > TUNING_TOLERANCE:
            raise SixportError(f"{name}: the trial sweep gave other readings than were asked for; {remedy}")
        if frame.flags & wire.UNREAD:
            raise SixportError(
                f"{name}: the ADC lost samples in the trial sweep; set 'sixport config dma=false', "
                "and flash again"
            )
