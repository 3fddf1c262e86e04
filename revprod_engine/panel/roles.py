"""The parts that a column can play."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    label: str
    help: str
    logged: bool = True  # the panel holds its logarithm
    several: bool = False  # it may have several columns


KEYS = ("firm", "year")
OUTPUTS = ("revenue", "value_added", "quantity")
# A fault in one of these stops a load. A guess for any other role is simply given up.
MAIN = (*KEYS, *OUTPUTS, "materials", "capital", "labor", "materials_cost", "materials_share", "deflator")
# What a deflator divides. Prices are among them, so that money divided by its price stays the same quantity.
MONEY = (
    *("revenue", "value_added", "materials", "materials_cost", "capital", "investment", "energy"),
    *("wage", "materials_price", "output_price", "price_index"),
)

ROLES = {
    "firm": Role("Firm", "What identifies a firm or plant: a number or any text.", logged=False),
    "year": Role("Year", "The calendar year. A lag is the same firm one year earlier.", logged=False),
    "revenue": Role("Revenue", "Sales or gross output, in money."),
    "materials": Role("Materials", "Intermediate inputs, in the same money as revenue unless a cost is mapped."),
    "capital": Role("Capital", "The capital stock."),
    "labor": Role(
        "Labor", "Workers or hours. Several columns, such as skilled and unskilled, are allowed.", several=True
    ),
    "value_added": Role("Value added", "Revenue less intermediate inputs."),
    "quantity": Role("Quantity", "Physical output."),
    "materials_cost": Role("Materials cost", "Spending on materials, in the same money and prices as revenue."),
    "materials_share": Role("Materials share", "Spending on materials divided by revenue."),
    "investment": Role("Investment", "Spending on new capital."),
    "investment_rate": Role("Investment rate", "Investment divided by capital, with its zeros.", logged=False),
    "energy": Role("Energy", "Energy or electricity used."),
    "age": Role("Age", "The firm's age in years.", logged=False),
    "wage": Role("Wage", "The firm's price of one unit of labor."),
    "materials_price": Role("Materials price", "The firm's price of one unit of materials."),
    "output_price": Role("Output price", "The firm's price of one unit of output."),
    "price_index": Role(
        "Price index",
        "The industry's output price index. It changes no other column: models use it to turn revenue into output.",
    ),
    "deflator": Role(
        "Deflator",
        "A price level, such as the CPI, that divides every money column and price as the file is read. "
        "Leave it out if they are in constant prices already.",
    ),
    "demand_shifter": Role("Demand shifter", "Something observed that moves demand, such as exporting.", logged=False),
    "productivity_shifter": Role(
        "Productivity shifter", "Something observed that moves next year's productivity, such as R&D.", logged=False
    ),
    "controls": Role(
        "Controls",
        "Other things that shift output and are known a year ahead, for the classical estimators. Used as they are.",
        logged=False,
        several=True,
    ),
    "group": Role("Industry", "An industry or other group, to estimate each on its own.", logged=False),
}


# What results call their own figures. A user's column of such a name gives its coefficient a prefix.
RESERVED = frozenset(
    {
        *ROLES,
        *("rho", "beta", "gamma", "delta", "centre", "innovation_sd", "tfp_growth", "output_growth"),
        *("cv", "profit_change", "overall", "cv_observed", "profit_change_observed", "overall_observed"),
        *("returns_to_scale", "markup", "median_markup", "total_labor", "capital_intensity"),
        *("constant", "omega", "output", "sigma", "investment_response"),
    }
)
