"""Plotly charts that any method can use. They take tables, and are legible on a light or a dark page."""
