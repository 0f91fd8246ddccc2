import os
import time
from contextlib import ExitStack

import pytest

from sixport.core.errors import SixportError
from sixport.instrument.image import image_path, read_image
from tests.emulator.bench import PATIENCE_S, Bench, flashed_image


@pytest.fixture(scope="session", autouse=True)
def micropython_image():
    try:
        read_image()
    except SixportError as error:
        remedy = str(error) if image_path().exists() else "run 'make image'"
        pytest.skip(
            f"needs the Pico's MicroPython image: {remedy}; untested: the firmware on the emulated RP2040"
        )


@pytest.fixture(scope="session")
def flashed(tmp_path_factory):
    """The flash after `sixport flash`, which runs once however many workers there are."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    claim, image, failure = (folder / f"flashed.{ending}" for ending in ("claim", "bin", "failed"))
    try:
        claim.touch(exist_ok=False)
    except FileExistsError:
        deadline = time.monotonic() + 2 * PATIENCE_S
        while not image.exists():
            assert not failure.exists() and time.monotonic() < deadline, "another worker failed to flash"
            time.sleep(0.2)
        return image.read_bytes()
    try:
        claim.write_bytes(flashed_image())
    except BaseException:
        failure.touch()
        raise
    os.link(claim, image)  # appears whole, and leaves the claim standing
    return image.read_bytes()


@pytest.fixture
def new_bench():
    """Makes benches, with the arguments of `Bench`, that end with the test."""
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Bench(*args, **options))


@pytest.fixture
def blank_bench(new_bench):
    """Stock MicroPython with an empty file system."""
    return new_bench()


@pytest.fixture(scope="session")
def _shared_bench(flashed):
    with Bench(flashed) as shared:
        yield shared


@pytest.fixture
def bench(_shared_bench):
    """The flashed reference board. Booting is slow, so tests share it: leave it running and unchanged."""
    _shared_bench.clear_log()
    yield _shared_bench
    _shared_bench.on_latch = _shared_bench.on_sample = None
    _shared_bench.log_samples = True
    _shared_bench.stall_usb(False)
    _shared_bench.connect(None)
