"""Ends pytest's output with one line on what was skipped, built from the skips' own reasons.

Word a reason as "needs WHAT IS MISSING; untested: WHAT GOES UNTESTED". Any other is shown with its file.
"""

import re

import pytest

_REASON = re.compile(r"(needs .+); untested: (.+)")


def last_line(reports, stopped):
    untested = {}
    for report in reports:
        reason = " ".join(report.longrepr[2].removeprefix("Skipped: ").split())
        match = _REASON.fullmatch(reason)
        cause, what = match.groups() if match else (reason, report.nodeid.partition("::")[0])
        untested.setdefault(cause, set()).add(what)
    parts = sorted(f"{', '.join(sorted(whats))} ({cause})" for cause, whats in untested.items())
    line = f"Skipped, and so untested: {'; '.join(parts)}." if parts else "Nothing was skipped."
    return f"{line} The run stopped early, so more is untested." if stopped else line


def pytest_sessionfinish(session, exitstatus):
    config = session.config
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    if terminal is None or config.option.collectonly or hasattr(config, "workerinput"):
        return
    ran_out = exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED) and not session.shouldfail
    stopped = not ran_out and exitstatus != pytest.ExitCode.NO_TESTS_COLLECTED
    line = last_line(terminal.stats.get("skipped", []), stopped)
    config.add_cleanup(lambda: terminal.write_line(line))  # pytest prints its totals after this hook
