"""Comparisons, tables for papers, the HTML report, scripts and saved analyses, for any result."""
