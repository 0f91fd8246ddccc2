"""Real signals to a real process, whose board is the virtual instrument behind a loopback socket."""

import json
import select
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from sixport.virtual import VirtualInstrument
from tests.gui.user import PATIENCE_S

pytestmark = pytest.mark.skipif(
    sys.platform == "win32", reason="needs POSIX signals; untested: ending the window by a signal"
)


def serve(server, board, process):
    """The board runs only while it is read, so a sweep that nobody stops leaves RF on."""
    while not select.select([server], [], [], 0.05)[0]:
        if process.poll() is not None:
            return
    with server.accept()[0] as link, suppress(ConnectionError):
        while True:
            if select.select([link], [], [], 0.01)[0]:
                if not (data := link.recv(4096)):
                    return
                board.write(data)
            link.sendall(board.read(board.in_waiting))


@pytest.fixture
def board():
    return VirtualInstrument.from_port("sim")


@pytest.fixture
def settings(tmp_path):
    path = tmp_path / "gui.json"
    path.write_text('{"points": 10001}', encoding="utf-8")
    return path


@pytest.fixture
def gui(board, settings):
    """Starts the program at a scene. On leaving the block, it must end without a word."""

    @contextmanager
    def start(scene, *before):
        with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as pool:
            port = f"socket://127.0.0.1:{server.getsockname()[1]}"
            command = [*before, sys.executable, "-m", "tests.gui.staged", scene, settings, "gui"]
            pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
            root = Path(__file__).parents[2]
            with subprocess.Popen([*command, "--port", port], cwd=root, text=True, **pipes) as process:
                try:
                    served = pool.submit(serve, server, board, process)
                    yield process, pool.submit(process.stdout.readline).result(PATIENCE_S).strip()
                    _, errors = process.communicate("\n", PATIENCE_S)
                finally:
                    process.kill()
            served.result()
        assert process.returncode == 0 and "Traceback" not in errors, errors

    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests themselves may run under nohup
    yield start
    signal.signal(signal.SIGHUP, inherited)


@pytest.mark.parametrize(
    ("scene", "names"),
    [
        ("sweeping", "SIGTERM"),
        ("sweeping", "SIGHUP"),
        ("sweeping", "SIGINT SIGHUP SIGTERM"),
        ("dialog", "SIGTERM"),
        ("wizard", "SIGHUP"),
        ("building", "SIGTERM"),
    ],
)
def test_a_signal_ends_it_with_rf_off_and_the_settings_saved(gui, board, settings, scene, names):
    with gui(scene) as (process, said):
        assert said == scene
        deadline = time.monotonic() + PATIENCE_S
        while scene in ("sweeping", "dialog") and not board.rf_on:
            assert time.monotonic() < deadline, "RF never came on"
            time.sleep(0.01)
        for name in names.split():
            process.send_signal(getattr(signal, name))
    assert not board.rf_on
    assert json.loads(settings.read_text(encoding="utf-8"))["geometry"]  # which only closing records


def test_a_signal_while_qt_loads_ends_it_before_the_board_is_touched(gui, board, monkeypatch, tmp_path):
    for name in ("HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    heard = []
    monkeypatch.setattr(board, "write", heard.append)
    with gui("loading") as (process, said):
        assert said == "loading"
        process.send_signal(signal.SIGTERM)
    assert not heard and not list(tmp_path.rglob("sixport/gui.json"))


def test_under_nohup_a_hangup_stays_ignored(gui, board):
    with gui("sweeping", "nohup") as (process, said):
        assert said == "SIGHUP is ignored"
        process.send_signal(signal.SIGTERM)
    assert not board.rf_on
