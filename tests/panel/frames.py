"""A small made-up panel, in logs and in levels."""

import numpy as np
import pandas as pd

MONEY = ["revenue", "materials", "capital"]


def firms(mean=13.0, spread=0.6, n=400):
    """A panel in logs."""
    rng = np.random.default_rng(0)
    size = rng.normal(mean, spread, n)
    noise = rng.normal(0, spread / 4, (3, n))
    values = {"revenue": size, "materials": size - 0.9 + noise[0], "capital": size - 0.3 + noise[1]}
    labor = size - mean + 4 + noise[2]
    return pd.DataFrame({"firm": np.arange(n) // 4, "year": 2000 + np.arange(n) % 4, **values, "labor": labor})


def in_levels(frame):
    return frame.assign(**{name: np.exp(frame[name]) for name in [*MONEY, "labor"]})
