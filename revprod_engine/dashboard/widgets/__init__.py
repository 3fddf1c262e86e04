"""The parts that several pages share. What only one page uses is in that page's script."""
