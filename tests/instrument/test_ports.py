"""Finding and opening ports. Every port is a mock, a pseudo-terminal or a loopback socket made here."""

import errno
import os
import socket
import sys
from contextlib import suppress
from types import SimpleNamespace
from unittest import mock

import pytest
import serial

from sixport.core.errors import LinkError, SixportError
from sixport.instrument import connect, ports
from sixport.instrument.discovery import find_boards
from sixport.instrument.instrument import attach
from sixport.virtual import VirtualInstrument
from sixport_fw import wire
from tests.instrument.fakes import ScriptedPort, usb_port
from tests.instrument.faults import BOOT_MESSAGE

linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux; untested: serial ports' permissions and locking"
)


@pytest.fixture
def devices(monkeypatch):
    """What opening each port gives: a port, or an error. `opened` lists the attempts."""
    devices = SimpleNamespace(at={}, opened=[])

    def serial_for_url(name, *args, **options):
        devices.opened.append(name)
        found = devices.at[name]
        if isinstance(found, Exception):
            raise found
        return found() if callable(found) else found

    monkeypatch.setattr(serial, "serial_for_url", serial_for_url)
    return devices


def a_board():
    return VirtualInstrument.from_port("sim")


BUSY = [
    serial.SerialException(errno.EBUSY, "could not open port"),
    serial.SerialException("could not open port 'COM1': PermissionError(13, 'Access is denied.', None, 5)"),
]


@pytest.mark.parametrize("busy", BUSY, ids=["posix", "windows"])
def test_a_busy_port_is_skipped_with_a_note(usb_ports, devices, caplog, busy):
    usb_ports += [usb_port("COM1"), usb_port("COM2")]
    devices.at = {"COM1": busy, "COM2": a_board}
    with connect() as instrument:
        assert instrument.identity.board == "rp2040-zero"
    assert "Skipped COM1: the port is busy" in caplog.text


def test_when_the_only_board_is_busy_that_is_the_error(usb_ports, devices):
    usb_ports.append(usb_port("COM1"))
    devices.at["COM1"] = BUSY[0]
    with pytest.raises(LinkError, match="COM1: the port is busy"):
        connect()


def test_a_device_of_unknown_identity_is_never_even_opened(usb_ports, devices):
    usb_ports += [
        usb_port("COM1", None, None),
        usb_port("COM2", 0x2E8A, 0x000C),
        usb_port("COM3", 0x10C4, 0xEA60),
    ]
    with pytest.raises(LinkError, match="no board found; if an ESP32 is behind the USB bridge COM3, name it"):
        connect()
    assert devices.opened == []


@pytest.mark.parametrize("maker", ["MicroPython", "Microsoft", None])
def test_a_zero_is_found_whichever_maker_the_system_gives(usb_ports, devices, maker):
    usb_ports.append(usb_port("COM4", 0x2E8A, 0x101F))
    usb_ports[0].manufacturer = maker
    devices.at["COM4"] = ScriptedPort()
    assert find_boards().ports == ("COM4",)


def test_a_scan_writes_nothing_and_two_boards_are_not_chosen_between(usb_ports, devices):
    usb_ports += [usb_port("COM2", 0x303A, 0x4001), usb_port("COM1")]
    devices.at = {"COM1": ScriptedPort(), "COM2": ScriptedPort()}
    assert find_boards().ports == ("COM1", "COM2")
    with pytest.raises(LinkError, match="COM1 and COM2; choose one with --port"):
        connect()
    assert all(port.closed and not port.written for port in devices.at.values())


def test_a_missing_port_is_one_message_and_no_file(sixport_cli, tmp_path):
    result = sixport_cli("capture", "--port", tmp_path / "ttyACM9", "--at", "1G", "-o", "raw.csv", status=1)
    assert result.stderr.count("\n") == 1 and "ttyACM9: no such port" in result.stderr
    assert list(tmp_path.iterdir()) == []


@linux_only
@pytest.mark.parametrize(("gid", "group"), [(14, "uucp"), (0, "dialout")])
def test_permission_denied_names_the_group_of_the_device(devices, monkeypatch, gid, group):
    devices.at["/dev/ttyACM0"] = serial.SerialException(errno.EACCES, "could not open port")
    monkeypatch.setattr(ports, "os", SimpleNamespace(stat=lambda name: SimpleNamespace(st_gid=gid)))
    monkeypatch.setattr("grp.getgrgid", lambda gid: SimpleNamespace(gr_name={14: "uucp", 0: "root"}[gid]))
    with pytest.raises(
        LinkError, match=f"permission denied; join the group {group} with 'sudo usermod -aG {group}"
    ):
        connect("/dev/ttyACM0")


@linux_only
def test_a_real_terminal_is_held_by_one_program_and_its_loss_is_an_error():
    far, near = os.openpty()
    name = os.ttyname(near)
    os.close(near)
    held = ports.open_port(name, 1.0)
    with pytest.raises(LinkError, match="the port is busy"):
        ports.open_port(name, 1.0)
    os.close(far)
    with pytest.raises(LinkError, match="lost the board"):
        attach(held, name, 1.0)
    assert not held.is_open


def test_sockets_that_refuse_stay_silent_or_hang_up():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(LinkError, match="cannot connect"):
            connect(url)
        server.listen()
        port = ports.open_port(url, 1.0)
        server.accept()[0].close()
        with pytest.raises(LinkError, match="lost the board"):
            attach(port, url, 1.0)
        with pytest.raises(LinkError, match=r"no sixport firmware answered within 0\.2 s"):
            connect(url, timeout=0.2)


@pytest.mark.parametrize(("name", "seconds"), [("COM1", 5), ("loop://", 30)])
def test_the_usual_time_out_is_longer_for_a_url(devices, sixport_cli, name, seconds):
    for ask in (lambda: connect(name), lambda: sixport_cli("info", "--port", name, status=1)):
        devices.at[name] = port = ScriptedPort()
        with suppress(LinkError):
            ask()
        assert port.empty_reads * ports.POLL_S == pytest.approx(seconds)


@pytest.mark.parametrize("timeout", [0, -1, 1e300, float("nan")])
def test_an_impossible_time_out_is_refused(timeout):
    with pytest.raises(SixportError, match="time-out must be above 0"):
        connect("sim", timeout=timeout)


@pytest.mark.parametrize("unsent", [0, 9])
def test_closing_drops_rts_first_and_does_not_wait_for_a_hung_board(unsent):
    port = mock.Mock(serial.Serial, out_waiting=unsent, rts=True)
    port.close.side_effect = lambda: seen.append((port.rts, port.reset_output_buffer.called))
    seen = []
    ports.close_port(port)
    assert seen == [(False, bool(unsent))]


@pytest.mark.parametrize("name", ["socket://127.0.0.1", "nonsense://", "nul\0"])
def test_a_malformed_port_name_is_a_clear_error(name):
    with pytest.raises(LinkError, match="check the"):
        connect(name)


def test_a_device_that_only_chatters_or_echoes_does_not_hang_the_host():
    for port in (ScriptedPort(chatter=b"$GPGGA,,,,*66\r\n" * 50), ScriptedPort(answer=bytes)):
        with pytest.raises(LinkError, match="COM1: no sixport firmware answered"):
            attach(port, "COM1", 5.0)


def test_an_esp32_that_resets_when_opened_is_waited_for():
    board = a_board()

    def answer(data):
        if port.empty_reads * ports.POLL_S < 3:  # it is booting, and hears nothing
            return b""
        board.write(data)
        return board.read(4096)

    port = ScriptedPort(answer)
    port.out += b"\x00\xfe" + BOOT_MESSAGE
    assert attach(port, "COM1", 5.0).identity.firmware


@pytest.mark.parametrize(
    ("level", "message"), [(0, "older.*update it with 'sixport flash'"), (2, "protocol 2.*upgrade")]
)
def test_another_protocol_level_is_refused(level, message):
    def answer(data):
        return wire.guard(wire.unguard(data[data.index(b"@") :])[0], f"0,sixport,pico,1,0.0.1;{level}")

    with pytest.raises(SixportError, match=message):
        attach(ScriptedPort(answer), "COM1", 5.0)


def test_firmware_that_knows_no_guarded_lines_is_told_to_flash():
    port = ScriptedPort(lambda data: b"sixport,pico,1,0.0.1\n" * data.count(b"*IDN?\n"))
    with pytest.raises(SixportError, match=r"older.*'sixport flash'"):
        attach(port, "COM1", 5.0)
