import signal
import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals; untested: RF off after a kill")
def test_a_plain_kill_turns_rf_off():
    command = [sys.executable, "-u", "-m", "sixport", "generate", "--port", "sim", "--frequency", "1G"]
    with subprocess.Popen([*command, "--seconds", "60"], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("RF on")
        process.send_signal(signal.SIGTERM)
        assert process.stdout.read() == "RF off.\n"
    assert process.returncode == 0
