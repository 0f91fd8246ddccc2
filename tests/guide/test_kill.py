"""The guide as its own process, at real prompts, with a board that it does not know to be virtual."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from sixport.files.calibration import read_calibration
from sixport.virtual import VirtualInstrument
from tests.modes.bench import GOOD, PORT, STANDARDS, UNKNOWN, error_of


@pytest.fixture
def board():
    """The virtual instrument, and the URL of a local socket that leads to it."""
    virtual, stop = VirtualInstrument.from_port(PORT), threading.Event()

    def relay(host):
        host.settimeout(0.02)
        while not stop.is_set():
            with suppress(TimeoutError):
                if not (data := host.recv(4096)):
                    return
                virtual.write(data)
            while answer := virtual.read(1024):
                host.sendall(answer)

    def serve(server):
        while not stop.is_set():
            with suppress(OSError), server.accept()[0] as host:
                relay(host)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.1)
        thread = threading.Thread(target=serve, args=(server,))
        thread.start()
        yield virtual, f"socket://127.0.0.1:{server.getsockname()[1]}"
        stop.set()
        thread.join()


def start(url, folder):
    words = (
        f"calibrate --port {url} --timeout 120 --start 800M --stop 1.2G --points 11 --samples 16 --loads 4"
    )
    return subprocess.Popen(
        [sys.executable, "-m", "sixport", *words.split(), "-o", "my.cal"],
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    )


def wait_for(guide, words):
    said = b""
    while not said.endswith(words):
        byte = guide.stdout.read(1)
        assert byte, said
        said += byte
    return said


def connect_each(guide, virtual, loads):
    for load in loads:
        wait_for(guide, b"Then press Enter")
        virtual.connect(load)
        guide.stdin.write(b"\n")


def test_the_guide_resumes_after_it_is_killed(board, tmp_path):
    virtual, url = board
    with start(url, tmp_path) as guide:
        try:
            connect_each(guide, virtual, STANDARDS)
            wait_for(guide, b"unknown-1")
        finally:
            guide.kill()
    assert os.listdir(tmp_path) == ["my.cal.captures"]
    with start(url, tmp_path) as guide:
        assert b"holds short, open, load" in wait_for(guide, b"Resume")
        guide.stdin.write(b"y\n")
        connect_each(guide, virtual, UNKNOWN)
        guide.communicate()
    assert (guide.returncode, sorted(os.listdir(tmp_path))) == (0, ["my.cal", "my.cal.png"])
    assert error_of(read_calibration(tmp_path / "my.cal")) < 3 * GOOD
