"""The tabs of the window. Each mode lists its own, in a module named as in `live.modes`."""
