"""The parts that all simulation designs share. Each method has its own designs."""
