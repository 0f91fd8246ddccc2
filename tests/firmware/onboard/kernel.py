# Runs on the board: both forms of the kernel over one buffer.
import struct
from array import array

from sixport_fw import boards, kernel, thumb

tables = kernel.Kernel(True, boards.ADC_LIMITS["rp2040"])


def reduce(pattern, repeats, stride, first):
    samples = array("H", pattern * repeats)
    tables.arrange(stride, first)
    results = []
    for tables.accumulate in (thumb.accumulate, kernel.accumulate):
        frame = bytearray(64)
        struct.pack_into("<H", frame, 52, len(samples) // 4)
        tables.reduce(samples, frame)
        results.append((list(tables.sums), struct.unpack_from("<8I", frame, 20)))
    return results
