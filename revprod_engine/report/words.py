"""The values of settings, in words for reading."""

from typing import Any

# Any other choice reads well with spaces for its underscores.
WORDS = {
    "all": "All years, pooled",
    "each": "Each year on its own",
    "paper": "The paper's, or as set",
    "auto": "Auto, from the data",
    "mapped": "Those mapped to a column",
    "cobb-douglas": "Cobb-Douglas",
    "innovation_variance": "Variance of TFP's innovation",
    "binned": "Kernel, binned",
    "exact": "Kernel, exact",
    "copath": "Constant pass-through (CoPaTh)",
    "ces": "CES, firm-specific markups",
    "nonparametric": "Nonparametric HSA",
    "hdia": "HDIA (as Kimball)",
    "powell": "Powell's censored regression",
    "hiia": "HIIA",
    "op": "Olley–Pakes (OP)",
    "lp": "Levinsohn–Petrin (LP)",
    "acf": "Ackerberg–Caves–Frazer (ACF)",
}


def word(value: Any) -> str:
    if isinstance(value, str):
        return WORDS.get(value) or value[:1].upper() + value[1:].replace("_", " ")
    return "Automatic" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
