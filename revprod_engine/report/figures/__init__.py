"""Plotly figures. They take results and frames, and read well on a light or a dark page."""
