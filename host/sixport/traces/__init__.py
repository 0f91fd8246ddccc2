"""What any trace of Γ can do: select, resample, impedance, delay, limits."""
