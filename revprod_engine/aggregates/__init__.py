"""Aggregates of any result's firm-level estimates: trends, decompositions, premia, misallocation and summary tables."""
