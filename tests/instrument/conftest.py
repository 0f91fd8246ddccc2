import pytest
from serial.tools import list_ports

from sixport.instrument.flash import bootsel
from tests.instrument.faults import seeded_serials


@pytest.fixture(autouse=True)
def _seeded_serials():
    with seeded_serials():
        yield


@pytest.fixture(autouse=True)
def usb_ports(monkeypatch):
    """The list of USB ports, empty at first. No test here may see this computer's own ports or drives."""
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: list(ports))
    monkeypatch.setattr(bootsel, "_mount_points", list)
    return ports
