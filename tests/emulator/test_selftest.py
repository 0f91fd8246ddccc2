import re

from tests.emulator.bench import PATIENCE_S


def test_the_reference_board_passes(bench, sixport_cli):
    report = sixport_cli("info", "--port", bench.port, "--timeout", PATIENCE_S).stdout
    verdicts = re.findall(r"^  (\w+)", report.partition("Self-test\n")[2], re.MULTILINE)
    assert verdicts == ["ok"] * 11, report
    assert not bench.rf_on
