"""Lists, first letters and p-values, as they are written in a sentence."""

from collections.abc import Iterable


def in_a_sentence(items: Iterable[str], conjunction: str = "and") -> str:
    """Join the items as in "a, b and c". No items give an empty string."""
    listed = list(items)
    return f" {conjunction} ".join(filter(None, (", ".join(listed[:-1]), *listed[-1:])))


def upper_first(text: str) -> str:
    """Capitalize the first letter, and leave the others as they are."""
    return text[:1].upper() + text[1:]


def p_value_words(p_value: float) -> str:
    """Return the end of a sentence that starts "The p-value is"."""
    return "below 0.001" if p_value < 0.001 else f"{p_value:.3f}"
