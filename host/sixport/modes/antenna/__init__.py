"""The figures of an antenna or a resonator."""
