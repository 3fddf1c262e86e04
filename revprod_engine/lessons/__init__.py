"""The economics of the lessons, a module for each: its sliders, its numbers, and its answer in words."""
