"""The records of each release, and what it means to keep to them."""

import json
import math
import re
from collections import Counter
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parent
ROOT = FOLDER.parents[1]
RELEASES = sorted(
    (path.parent for path in FOLDER.glob("*/names.json")),
    key=lambda release: [int(part) for part in re.findall(r"\d+", release.name)],
)


def read(release, topic):
    return json.loads((release / f"{topic}.json").read_text(encoding="utf-8"))


def each_record(topic, keep=lambda record: True):
    """Run a test on every entry of every release's file on a topic."""
    cases = [
        pytest.param(release, name, record, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, record in read(release, topic).items()
        if keep(record)
    ]
    return pytest.mark.parametrize("release, name, record", cases)


def number(value):
    """JSON has no NaN or infinity, so those are null."""
    return float(value) if math.isfinite(value) else None


def numbers(series):
    return {str(name): number(value) for name, value in series.items()}


def breaks(record, now, tolerance=0.0, place=""):
    """What the record has that is now gone or different. A dictionary or a list may gain items, in any place."""
    if isinstance(record, dict) and isinstance(now, dict):
        found = [f"{place}/{key} is gone" for key in record if key not in now]
        for key in record:
            if key in now:
                found += breaks(record[key], now[key], tolerance, f"{place}/{key}")
        return found
    if isinstance(record, list) and isinstance(now, list):
        return [f"{place} has lost {item!r}" for item in Counter(record) - Counter(now)]
    if isinstance(record, float) and isinstance(now, float):
        same = math.isclose(record, now, rel_tol=tolerance, abs_tol=tolerance)
    else:
        same = record == now
    return [] if same else [f"{place} was {record!r}, and is {now!r}"]
