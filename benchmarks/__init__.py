"""A regular package, so that it comes before the `benchmarks` that PyArrow 17 installs."""
