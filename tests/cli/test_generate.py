from sixport.instrument import Instrument


def test_the_generator_runs_until_ctrl_c_and_then_is_off(sixport_cli, opened, monkeypatch):
    seen = []

    def interrupt(self):
        seen.append(opened.virtual.rf_on)
        raise KeyboardInterrupt

    monkeypatch.setattr("sixport.cli.commands.generate._CHECK_EVERY_S", 0)
    monkeypatch.setattr(Instrument, "_check_carrier", interrupt)
    shown = sixport_cli("generate", "--frequency", "1296MHz", "--level", "-4").stdout
    assert "1.296 GHz, steady, nominally -4 dBm" in shown
    assert (seen, opened.virtual.rf_on) == ([True], False)


def test_the_generator_keys_its_carrier_for_as_long_as_it_is_asked(sixport_cli, opened):
    shown = sixport_cli("generate", "--frequency", "1296MHz", "--keyed", "--seconds", 0.01).stdout
    assert "keyed at 1 kHz" in shown
    assert shown.endswith("RF off.\n")
    assert not opened.virtual.rf_on
