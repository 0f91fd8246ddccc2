"""The sweep engine: one pipeline for every sampler, which allocates nothing once it runs.

A point's dark reading needs no lock, so it comes first and is taken while the loop settles. Its frame is
still the last of the point's to be sent.

Reading n is under way while its neighbours are dealt with:

    finish n-1 | tune n | plan n+1 | start n | reduce n-1, send a frame, listen to the host
                        | settling |         |              the DMA captures

A frame is sent while settling instead, unless the capture leaves more time for it. A sampler with only one
buffer has reading n-1 reduced then too.
"""

from array import array

from sixport_fw import wire
from sixport_fw.adf4351 import output_bits
from sixport_fw.frames import RING_MASK, stamp
from sixport_fw.grid import TUNING_SIZE, locate
from sixport_fw.native import const, micropython
from sixport_fw.scpi import ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from sixport_fw.axis import Listed, Spaced
    from sixport_fw.commands import Settings
    from sixport_fw.frames import Frames
    from sixport_fw.rig import Rig

# Listening to the host takes 0.2 ms, so it is done once a batch of readings that lasts at most this long.
_BATCH_US = const(6000)
_MOST_BATCH = const(16)


class Sweep:
    """One sweep. `levels` are in dBm, or `wire.DARK` for the last, in the order of their frames."""

    def __init__(
        self, rig: "Rig", frames: "Frames", axis: "Spaced | Listed", levels: list[int], how: "Settings"
    ) -> None:
        rig.rf_off()
        rig.prepare(max(how.samples, how.dark_samples), how.settle_us, how.detector_us)
        sampler, steps = rig.sampler, len(levels)
        self._stalled = False
        self._rig, self._frames, self._steps, self._total = rig, frames, steps, steps * axis.points
        self._batch = _MOST_BATCH  # a power of two, so that a dark reading's short capture is not its last
        while self._batch > 1 and self._batch * (how.step_us() + 8 * how.samples) > _BATCH_US:
            self._batch >>= 1

        # The steps of a point, in the order of reading. Each one's frame is sent `ahead` places later.
        self._dark_first = int(steps > 1 and levels[-1] == wire.DARK)
        order = levels[-1:] + levels[:-1] if self._dark_first else levels
        ahead = [levels.index(level) - step for step, level in enumerate(order)]
        samples = [how.dark_samples if level == wire.DARK else how.samples for level in order]
        outputs = [output_bits(level) for level in order]
        send_late = sampler.unattended_us() > 2 * (how.detector_us if steps > 1 else how.step_us())
        self._lag = self._dark_first + (1 if send_late else 2)  # of the frame sent behind the reading started

        tuning, first = array("i", [0] * TUNING_SIZE), frames.ring[ahead[0]]
        locate(axis.position(0), rig.grid.table, tuning)
        stamp(first, tuning, 0, order[0], samples[0])
        rig.synth.reset(rig.grid, tuning)

        # An attribute costs a microsecond or two each time, so `_advance` makes locals of all that it uses.
        self._plan = order, outputs, samples, ahead, steps, axis.points, axis.position, rig.grid.table, tuning
        self._capture = rig.synth.apply, rig.doze, sampler.start, sampler.finish, rig.retry
        self._output = sampler.kernel.reduce, sampler.buffers, frames.ring, frames.send, self._lag, send_late
        self._started = self._point = self._step = 0
        self._frame = self._planned = first

    def run(self, interrupted: "Callable[[], bool]") -> "Iterator[None]":
        """Sweeps, yielding while a reading is under way."""
        advance, batch = self._advance, self._batch
        while advance(batch):
            yield
            if interrupted():
                break
        self._end()

    @micropython.native
    def _advance(self, batch: int) -> bool:
        """Starts so many more readings. False after the last, or if the host has stopped reading.

        Bytecode may stop at any branch to serve USB. Native code does not, so that happens once, in `send`.
        This must not be a generator: up to MicroPython 1.25, a native one with many locals is miscompiled.
        """
        order, outputs, samples, ahead, steps, points, position, table, tuning = self._plan
        apply, doze, start, finish, retry = self._capture
        reduce, buffers, ring, send, lag, send_late = self._output
        reading, point, step = self._started, self._point, self._step
        frame, planned = self._frame, self._planned
        one_buffer = buffers[0] is buffers[1]
        heard = True
        while batch and heard and point < points:
            output = outputs[step]
            if reading and (flags := finish()):
                retry(flags, (reading - 1) & 1, frame)
            apply(tuning, output)
            previous, frame = frame, planned
            if not send_late:
                heard = send(reading - lag)
            step += 1
            if step == steps:
                step = 0
                point += 1
                if point < points:
                    locate(position(point), table, tuning)
            planned = ring[(reading + 1 + ahead[step]) & RING_MASK]
            stamp(planned, tuning, point, order[step], samples[step])
            if reading and one_buffer:
                reduce(buffers[0], previous)
            if doze:
                doze(frame)
            start(reading & 1, frame)
            if reading and not one_buffer:
                reduce(buffers[(reading - 1) & 1], previous)
            if send_late:
                heard = send(reading - lag)
            reading += 1
            batch -= 1
        self._started, self._point, self._step = reading, point, step
        self._frame, self._planned = frame, planned
        self._stalled = not heard
        return heard and point < points

    def _end(self) -> None:
        """Finishes the reading under way, and sends the frames still in the pipeline and the last frame."""
        rig, frames, readings = self._rig, self._frames, self._started
        slot = (readings - 1) & 1
        rig.retry(rig.sampler.finish(), slot, self._frame)
        rig.synth.mute()
        stalled = self._stalled
        sent = max(readings - self._lag - stalled, 0)
        if not stalled:
            rig.sampler.kernel.reduce(rig.sampler.buffers[slot], self._frame)
            ready = readings - self._dark_first if self._step else readings  # not half a point's dark frame
            while sent < ready and frames.send(sent):
                sent += 1
            stalled = sent < ready
        kind = wire.STALLED if stalled else wire.DONE if sent == self._total else wire.ABORTED
        if not frames.end(kind, sent // self._steps) or stalled:
            raise ScpiError(-365, "the host stopped reading, so the sweep was ended")
