"""The roles that a column can play, such as revenue or labor, each with its label and help."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

Columns = dict[str, str | tuple[str, ...]]  # role → the user's column, or columns


@dataclass(frozen=True)
class Role:
    label: str
    help: str
    logged: bool = True  # the panel holds its logarithm
    several: bool = False  # it may have several columns


KEYS = ("firm", "year")
OUTPUTS = ("revenue", "value_added", "quantity")
CATEGORICAL = ("controls", "demand_shifter")  # text in these roles becomes dummies
PAY = ("wage", "wage_bill")
# A bad column in one of these roles is an error. In any other role, a bad column that was only guessed is left out.
MAIN = (*KEYS, *OUTPUTS, "materials", "capital", "labor", "materials_cost", "materials_share", "deflator")
# The roles that a deflator divides. They include prices, so that a value divided by its price is the same quantity.
MONEY = (
    *("revenue", "value_added", "materials", "materials_cost", "capital", "capital_cost", "investment", "energy"),
    *("wage", "wage_bill", "materials_price", "output_price", "price_index"),
)
# The monetary values that a file may hold both in current and in constant prices.
AMOUNTS = tuple(role for role in MONEY if role not in ("materials_price", "output_price", "price_index"))

ROLES = {
    "firm": Role("Firm", "The id of the firm or plant: a number or any text.", logged=False),
    "year": Role(
        "Year", "The calendar year, or the quarter or month. A lag is the same firm one period earlier.", logged=False
    ),
    "revenue": Role("Revenue", "The value of sales or of gross output."),
    "materials": Role(
        "Materials",
        "Intermediate inputs, in the same currency unit as revenue. They may be a quantity if materials cost or the "
        "materials share is given too.",
    ),
    "capital": Role("Capital", "The capital stock."),
    "labor": Role(
        "Labor", "Workers or hours. Several columns, such as skilled and unskilled, are allowed.", several=True
    ),
    "value_added": Role("Value added", "Revenue minus intermediate inputs."),
    "quantity": Role("Quantity", "Output in physical units, such as tons."),
    "materials_cost": Role("Materials cost", "Spending on materials, in the same currency unit and prices as revenue."),
    "materials_share": Role("Materials share", "Spending on materials divided by revenue."),
    "capital_cost": Role(
        "Capital cost",
        "The annual cost of using the capital stock (rent, or interest plus depreciation), in the same "
        "currency unit as revenue.",
    ),
    "investment": Role("Investment", "Spending on new capital."),
    "investment_rate": Role(
        "Investment rate", "Investment divided by capital, not in logs. Zeros are kept.", logged=False
    ),
    "energy": Role("Energy", "Energy or electricity used."),
    "inputs": Role(
        "Further inputs",
        "Inputs besides capital, labor and materials, such as energy or land. Each gets an elasticity, and counts in "
        "the returns to scale. Materials must not include them. If an input is chosen a year ahead, map it "
        "as a state variable instead. Several columns are allowed.",
        several=True,
    ),
    "age": Role("Age", "The firm's age in years.", logged=False),
    "wage": Role("Wage", "What the firm pays per worker or per hour, not its total wage bill."),
    "wage_bill": Role(
        "Wage bill",
        "What the firm pays all its workers, in the same currency unit as revenue: payroll, or labor cost. "
        "If there is no labor column, it also measures labor.",
    ),
    "materials_price": Role("Materials price", "What the firm pays per unit of materials."),
    "output_price": Role("Output price", "What the firm charges per unit of output."),
    "price_index": Role(
        "Price index",
        "The industry's output price index. Models use it to convert revenue to real output. Unlike a deflator, it "
        "changes no other column.",
    ),
    "deflator": Role(
        "Deflator",
        "A price level, such as the CPI. Every monetary column and price is divided by it when the file is "
        "read. Leave it out if the data are already in constant prices.",
    ),
    "demand_shifter": Role(
        "Demand shifter",
        "Observed exogenous variables that shift the firm's demand, such as its region. They must not respond to the "
        "firm's shocks. Several columns are allowed, and text is read as categories.",
        logged=False,
        several=True,
    ),
    "characteristic": Role(
        "Characteristic",
        "An endogenous firm characteristic, such as exporting: it responds to the firm's shocks, and affects "
        "its demand or output.",
        logged=False,
    ),
    "characteristic_instrument": Role(
        "Characteristic's instrument",
        "An instrument for the endogenous characteristic, such as a foreign tariff: it shifts the "
        "characteristic, and is independent of the firm's shocks.",
        logged=False,
    ),
    "productivity_shifter": Role(
        "Productivity shifter",
        "An observed variable that affects next year's productivity, such as R&D or exporting. Do not lag it. OP, LP, "
        "ACF and GNR allow several columns.",
        logged=False,
        several=True,
    ),
    "states": Role(
        "Other state variables",
        "Inputs that, like capital, are chosen a year ahead and affect the demand for the proxy, such as "
        "land or a stock of R&D. The classical and quantile proxy estimators take them in logs, and the "
        "classical ones count them in the returns to scale. A column whose name indicates age is neither "
        "logged nor counted.",
        several=True,
    ),
    "controls": Role(
        "Controls",
        "Control variables for the classical estimators: they shift output and are known a year ahead. Several "
        "columns are allowed, and no logs are taken. A column of text is read as categories, and so is a "
        "column of numeric codes if you write i. before its name, as in Stata.",
        logged=False,
        several=True,
    ),
    "group": Role("Industry", "The industry or other group, so that each can be estimated separately.", logged=False),
}


# The names of results' own statistics. The coefficient of a user's column with such a name gets its role as a prefix.
RESERVED = frozenset(
    {
        *ROLES,
        *("rho", "beta", "gamma", "delta", "centre", "innovation_sd", "tfp_growth", "output_growth"),
        *("cv", "profit_change", "overall", "cv_observed", "profit_change_observed", "overall_observed"),
        *("cv_all_firms", "profit_change_all_firms", "overall_all_firms"),
        *(
            "returns_to_scale",
            "markup",
            "median_markup",
            "mean_markup",
            "median_markdown",
            "median_labor_markup",
            "total_labor",
            "capital_intensity",
        ),
        *("constant", "omega", "output", "sigma", "investment_response"),
    }
)
# A further input may keep the name of a role, such as energy, unless some model has a coefficient of that name.
RESERVED_FROM_INPUTS = RESERVED - (set(ROLES) - {"materials", "capital", "labor"})


def labor_is_bill(columns: Mapping[str, str | tuple[str, ...]]) -> bool:
    """Return whether labor is measured by the wage bill, and so is a monetary value."""
    return "wage_bill" in columns and columns.get("labor") == columns["wage_bill"]


def listed(columns: str | Collection[str] | None) -> tuple[str, ...]:
    """Return a role's columns as a tuple, whether it has none, one or several."""
    return (columns,) if isinstance(columns, str) else tuple(columns or ())
