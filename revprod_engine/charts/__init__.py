"""Plotly figures that any method can use. They take tables, and read well on a light or a dark page."""
