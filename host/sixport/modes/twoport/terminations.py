"""The known loads that go on a two-port's far port, by name."""

import re

import numpy as np
from scipy.constants import c as LIGHT_M_S

from sixport.core.arrays import Floats
from sixport.core.reflection import Reflection
from sixport.core.uncertainty import round_covariance
from sixport.files.kit import Kit

SLIDING = re.compile(r"short[-_ ](\d{1,6}(?:[.,]\d{1,9})?) ?mm")
CHOICES = "short, open, load, a kit's standard, or a sliding short such as short-12.5mm"


def is_named(name: str, kit: Kit) -> bool:
    return name in kit.names or SLIDING.fullmatch(name) is not None


def termination(name: str, kit: Kit, frequency_hz: Floats) -> Reflection:
    """A sliding short is a perfect one on a lossless air line, unless the kit describes that name."""
    if name not in kit.names and (sliding := SLIDING.fullmatch(name)):
        round_trip_s = 2e-3 * float(sliding[1].replace(",", ".")) / LIGHT_M_S
        return Reflection(frequency_hz, -np.exp(-2j * np.pi * frequency_hz * round_trip_s), name=name)
    gamma, u95 = kit.standard(name, frequency_hz)
    covariance = None if u95 is None else round_covariance(u95)
    return Reflection(
        frequency_hz, gamma, covariance=covariance, name=name, notes=tuple(filter(None, [kit.note()]))
    )
