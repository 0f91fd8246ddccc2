"""From volts to power.

Start at `law.py`, the curve itself, and `merge.py`, which turns one reading's levels into four powers with
their variances. A law is fitted from `nominal.py` (its start), `priors.py` (how far it may stray) and
`steps.py` (the evidence), which `posterior.py` combines. The scalar analyzer has `log_curves.py` too, and the
power meter `absolute.py`.
"""
