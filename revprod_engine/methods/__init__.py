"""The one list of methods. Each has a folder, whose `METHOD` declares all that general code needs of it."""

from revprod_engine.methods import ces, classical, latent_quantile, quantile_proxy, revenue

METHODS = (
    revenue.METHOD,
    classical.METHOD,
    quantile_proxy.METHOD,
    latent_quantile.METHOD,
    ces.METHOD,
)
"""In the order of menus and lists."""

for _method in METHODS:
    _method.register()
