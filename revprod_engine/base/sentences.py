"""Lists of words, as they are written in a sentence."""

from collections.abc import Iterable


def in_a_sentence(items: Iterable[str], conjunction: str = "and") -> str:
    """Join the items as in "a, b and c". No items give an empty string."""
    listed = list(items)
    return f" {conjunction} ".join(filter(None, (", ".join(listed[:-1]), *listed[-1:])))
