"""Loads and devices from first principles or from scikit-rf. They share no maths with the methods."""

import csv
from pathlib import Path

import numpy as np
import skrf

from sixport.core.reflection import Reflection
from sixport.files.touchstone import render_touchstone

LIGHT = 299_792_458.0
REFERENCE_BAND = np.linspace(400e6, 4.4e9, 401)
SKRF_DATA = Path(skrf.__file__).parent / "data"
MEASURED = ["ring slot measured.s1p", "ro,1.s1p", "ro,2.s1p", "ro,3.s1p"]


def shipped(name):
    """One of scikit-rf's example files, by its own Touchstone reader."""
    network = skrf.Network()
    network.read_touchstone(str(SKRF_DATA / name))
    return network


def series_rlc(f, ohms=41.0, q=12.0, centre=915e6, delay=0.0):
    z = ohms * (1 + 1j * q * (f / centre - centre / f))
    return (z - 50) / (z + 50) * np.exp(-2j * np.pi * f * delay)


def echoes(f, faults, velocity_factor=0.66):
    return sum(size * np.exp(-4j * np.pi * f * metres / (velocity_factor * LIGHT)) for metres, size in faults)


def medium(f, velocity_factor=1.0, db_per_m=0.0, z0=50.0):
    gamma = db_per_m / 8.685889638 + 2j * np.pi * f / (velocity_factor * LIGHT)
    return skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(f, unit="Hz"), z0_port=50, z0=z0, gamma=gamma)


def lopsided(f, loss_db=1.0, metres=0.4):
    """A reciprocal two-port whose ports differ, and whose S21 turns many times."""
    air = medium(f)
    pad = air.attenuator(-loss_db, db=True)
    return air.shunt_capacitor(0.3e-12) ** air.line(metres, "m") ** pad ** air.inductor(1.5e-9)


def terminated(device, gamma):
    end = skrf.Network(frequency=device.frequency, s=np.broadcast_to(gamma, device.f.shape) + 0j, z0=50)
    return (device**end).s[:, 0, 0]


def noisy(f, gamma, sigma, seed=0, *, stated=True, **fields):
    """`gamma` with normal noise of `sigma` on each part."""
    noise = np.random.default_rng(seed).normal(size=(2, f.size)) * sigma
    covariance = np.tile(np.eye(2) * sigma**2, (f.size, 1, 1)) if stated else None
    return Reflection(f, gamma + noise[0] + 1j * noise[1], covariance=covariance, **fields)


def write(path, result):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(render_touchstone(result))
    return path


def columns(path):
    with open(path, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    numeric = [name for name in rows[0] if name not in ("flags", "notes")]
    return {name: np.array([float(row[name]) for row in rows]) for name in numeric}
