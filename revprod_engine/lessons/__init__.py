"""The economics behind the dashboard's lessons. Each lesson's module has its sliders, its numbers and its answer."""
