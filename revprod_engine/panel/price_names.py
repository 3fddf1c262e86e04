"""Assigning price indices to variables, by the user's choice or by their headers."""

import re
from collections.abc import Callable, Mapping

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.panel.guess.names import recognize, simplify
from revprod_engine.panel.roles import Columns, labor_is_bill

# The roles that can have their own index, each with the roles whose index it uses otherwise. Costs and prices always
# use revenue's index, so that shares of revenue remain at current prices.
OWN = {
    "revenue": (),
    "value_added": (),
    "materials": (),
    "capital": ("investment",),
    "investment": ("capital",),
    "energy": ("materials",),
    "labor": (),
}
GENERAL = "any"  # in place of a role, for an index of prices in general
_USUAL = {"piship": "revenue", "pimat": "materials", "piinv": "investment", "pien": "energy", "ppi": "revenue"}
_PRICE_WORDS = re.compile(
    r"(?i)deflators?|defl?(?![a-z])|prices?|index|indices|^(p|pi|ppi|d)[_ ]|[_ ](p|pi|ppi|idx)$|价格指数|平减指数"
)
_PRICES = {"price_index": "revenue", "output_price": "revenue", "materials_price": "materials"}
_COSTS = {"materials_cost": "materials", "wage": "labor", "wage_bill": "labor"}


def index_role(name: str, columns: Columns) -> str | None:
    """Return the role whose price index a header names, or `GENERAL`. A variable's name alone gives None."""
    if simplify(name) in _USUAL:
        return _USUAL[simplify(name)]
    whole = recognize(name)
    if _PRICE_WORDS.search(name):
        rest = _PRICE_WORDS.sub(" ", name).strip()
        if not simplify(rest):
            return GENERAL
        if role := variable_role(rest, columns):
            return role
        whole = whole or recognize(rest)
    if whole is None:
        return None
    return GENERAL if whole.role == "deflator" else _PRICES.get(whole.role)


def variable_role(name: str, columns: Columns) -> str | None:
    """Return the role of the variable that a header names, as "cap" names capital."""
    for role in OWN:
        if role in columns and simplify(name) == simplify(str(columns[role])):
            return role
    found = recognize(name)
    named = None if found is None else _COSTS.get(found.role, found.role)
    return named if named in OWN else None


def assign_indices(
    names: list[str], chosen: Mapping[str, str], columns: Columns, looks_like_index: Callable[[str], bool]
) -> dict[str, str]:
    """Return the index for each role that can have its own. `names` are the series of the price table."""
    named: dict[str | None, list[str]] = {}
    bare: dict[str, str] = {}  # columns such as "capital", which may hold an index or an industry's total
    for name in (name for name in names if name not in chosen.values()):
        role = index_role(name, columns)
        if role is None and (variable := variable_role(name, columns)):
            if looks_like_index(name) or len(names) == 1:
                bare[variable] = name
        else:
            named.setdefault(role if len(names) > 1 else GENERAL, []).append(name)
    by_role = {}
    roles = [role for role in OWN if role in columns and (role != "labor" or labor_is_bill(columns))]
    for role in roles:
        own = (role, *OWN[role])
        for related in (*own, GENERAL, "revenue", "value_added"):
            if related not in own and (doubtful := [bare[each] for each in own if each in bare]):
                raise _ambiguous_column_error(doubtful[0], role)
            options = [chosen[related]] if related in chosen else named.get(related, [])
            if len(options) == 1:
                by_role[role] = str(options[0])
            if options:
                break
    if (unsure := [role for role in roles if role not in by_role]) or not roles:
        wanted = in_a_sentence(unsure) or "the monetary columns"
        known = list(dict.fromkeys([*names, *map(str, chosen.values())]))
        raise RevprodError(
            f"It is not clear which index deflates {wanted}. The candidates are {', '.join(known[:40])}. Specify one "
            "for each variable, as in deflate={'revenue': 'ppi', 'materials': 'pimat'} or --deflate revenue=ppi."
        )
    return by_role


def _ambiguous_column_error(name: str, role: str) -> RevprodError:
    return RevprodError(
        f"Column {name!r} of the table of deflators is named like a variable, so it may hold amounts rather "
        f"than a price index. Specify the index that deflates {role}, as in deflate={{{role!r}: {name!r}}} or "
        f"--deflate {role}=NAME."
    )
