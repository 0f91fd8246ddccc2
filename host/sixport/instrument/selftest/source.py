"""The self-test of the synthesizer: its SPI wires, and lock in each divider range."""

from dataclasses import dataclass

from sixport.core.units import format_frequency
from sixport.instrument.selftest.check import Check
from sixport.instrument.session import Session
from sixport.instrument.settings import Configuration
from sixport_fw.grid import LOWEST_HZ

_VCO_HZ = (2_210_000_000, 3_300_000_000, 4_390_000_000)  # near each end, and the middle
_USUAL_REFERENCES_HZ = (10_000_000, 25_000_000, 100_000_000)
_MUXOUT_FOLLOWS = "1,0"


def check_source(session: Session, config: Configuration) -> list[Check]:
    muxout = session.ask("DIAG:MUX?") if config["muxout_pin"] >= 0 else None
    dividers = [2**n for n in range(1, 7) if _VCO_HZ[1] // 2**n >= LOWEST_HZ[config["synthesizer"]]]
    hertz = [*_VCO_HZ, *(_VCO_HZ[1] // divider for divider in dividers)]
    # The time to lock is not reported: LD rises long before the loop has settled, so it would mislead.
    unlocked = [f for f in hertz if int(session.ask(f"DIAG:LOCK? {f}")) < 0]
    seen = _Seen(config, muxout, hertz, unlocked, _true_reference(session, config) if unlocked else None)
    return [seen.spi(), seen.lock()]


def _true_reference(session: Session, config: Configuration) -> int | None:
    """Another usual reference clock with which the VCO locks from end to end."""
    for reference in _USUAL_REFERENCES_HZ:
        trials = (session.ask(f"DIAG:LOCK? {hertz},{reference}") for hertz in _VCO_HZ)
        if reference != config["reference_hz"] and all(int(time_us) >= 0 for time_us in trials):
            return reference
    return None


@dataclass(frozen=True)
class _Seen:
    config: Configuration
    muxout: str | None
    tried: list[int]
    unlocked: list[int]
    reference_hz: int | None

    def _wire(self, name: str) -> str:
        return f"{name} (GPIO{self.config[f'{name.lower()}_pin']})"

    @property
    def _never_locks(self) -> bool:
        return len(self.unlocked) == len(self.tried)

    @property
    def _spi_wires(self) -> str:
        return f"{self._wire('CLK')}, {self._wire('DATA')}, {self._wire('LE')}"

    def spi(self) -> Check:
        if self.muxout == _MUXOUT_FOLLOWS:
            return Check("SPI", "ok", "MUXOUT follows what is written")
        if self.muxout is None:
            return Check("SPI", "note", "not tested, because no MUXOUT pin is configured")
        stays = "MUXOUT " + {"0,0": "stays low", "1,1": "stays high"}.get(self.muxout, "is inverted")
        if self._never_locks and not self.reference_hz:
            wires = f"{self._spi_wires}, {self._wire('MUXOUT')}"
            return Check("SPI", "FAIL", f"{stays}; check {wires}, the module's supply, and that CE is high")
        return Check(
            "SPI",
            "note",
            f"{stays}, but the PLL locks, so SPI works; check {self._wire('MUXOUT')}, which is optional",
        )

    def lock(self) -> Check:
        if not self.unlocked:
            ranges = len(self.tried) - len(_VCO_HZ) + 1
            return Check("Lock", "ok", f"locks in all {ranges} divider ranges")
        where = "anywhere" if self._never_locks else "at " + ", ".join(map(format_frequency, self.unlocked))
        return Check("Lock", "FAIL", f"no lock {where}; {self._why_unlocked()}")

    def _why_unlocked(self) -> str:
        configured = format_frequency(self.config["reference_hz"])
        if self.reference_hz:
            return (
                f"the reference clock is likely {format_frequency(self.reference_hz)}, not {configured}: "
                f"run 'sixport config reference_hz={self.reference_hz // 10**6}MHz'"
            )
        if not self._never_locks:
            return (
                f"the reference clock is likely not {configured}: read the oscillator's marking and set "
                "'sixport config reference_hz=...'. If it is, check the module's supply"
            )
        clock = f"{self._wire('LD')}, and that the reference clock runs and is {configured}"
        if self.muxout == _MUXOUT_FOLLOWS:
            return f"check {clock}"
        return f"check {self._spi_wires}, {clock}" if self.muxout is None else f"mend SPI, then check {clock}"
