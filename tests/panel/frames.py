"""A small made-up panel, in logs and in levels."""

import numpy as np
import pandas as pd

MONEY = ["revenue", "materials", "capital"]


def firms(mean=13.0, spread=0.6, n=400):
    """Return a panel in logs."""
    rng = np.random.default_rng(0)
    size = rng.normal(mean, spread, n)
    noise = rng.normal(0, spread / 4, (3, n))
    values = {"revenue": size, "materials": size - 0.9 + noise[0], "capital": size - 0.3 + noise[1]}
    labor = size - mean + 4 + noise[2]
    return pd.DataFrame({"firm": np.arange(n) // 4, "year": 2000 + np.arange(n) % 4, **values, "labor": labor})


def in_levels(frame):
    return frame.assign(**{name: np.exp(frame[name]) for name in [*MONEY, "labor"]})


def economy(firms=80, years=6, seed=0):
    """Return a panel in levels and constant prices. Materials cost half of sales, and labor a quarter."""
    rng = np.random.default_rng(seed)
    size = np.repeat(rng.normal(9, 1, firms), years) + rng.normal(0, 0.2, firms * years)
    materials, capital, labor, pay = size + rng.normal(0, 0.2, (4, firms * years))
    keys = {"firm": np.repeat(np.arange(1, firms + 1), years), "year": np.tile(2010 + np.arange(years), firms)}
    logs = {"sales": size, "materials": materials - np.log(2), "capital": capital, "employees": labor - 5}
    return pd.DataFrame(keys | {name: np.exp(x) for name, x in (logs | {"payroll": pay - np.log(4)}).items()})


def by_year(frame, values):
    """Return a column that has these values in the panel's years."""
    return np.asarray(values, float)[frame["year"] - frame["year"].min()]


def inflated(frame, prices, names=("sales", "materials", "capital", "payroll")):
    """Return the panel with these columns in current prices."""
    return frame.assign(**{name: frame[name] * by_year(frame, prices) / prices[0] for name in names})


def said(notes, *words):
    """Return the notes that contain all these words."""
    return [note for note in notes if all(word in str(note) for word in words)]
