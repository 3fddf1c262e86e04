"""Output elasticities, TFP, markups and welfare from firms' revenue data."""

__version__ = "0.1.0"
