"""Saved analyses: a versioned zip of JSON and Parquet. docs/exports.md describes it."""

from revprod_engine.report.saved.read import load
from revprod_engine.report.saved.write import dumps, save

__all__ = ["dumps", "load", "save"]
