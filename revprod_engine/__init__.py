"""Output elasticities, TFP, markups and welfare from firms' revenue data.

Get a `Panel` from `read_panel` or `simulate`, and fit a model to it. `RevenueModel` is the estimator of Chow, Kasahara
and Sugita (2026), which needs no data on prices. The other models include OLS, the Olley–Pakes, Levinsohn–Petrin and
Ackerberg–Caves–Frazer proxy estimators, Gandhi–Navarro–Rivers (GNR), dynamic panel GMM, and quantile and CES production
functions.

`bootstrap` computes standard errors, and `robustness` says which estimates can be reported. `compare`, `html_report`,
`export_firms` and `save` write the results. Call `help` on any of these names for its arguments and an example.

Examples
--------
>>> import revprod_engine as rp
>>> result = rp.RevenueModel(trim=0).fit(rp.simulate("copath", seed=1).panel)
>>> result.elasticities.round(1).to_dict()
{'materials': 0.4, 'capital': 0.3, 'labor': 0.3}
"""

import importlib
import sys
import types
import typing

from revprod_engine.base.console import mend_standard_output as _mend_standard_output

if typing.TYPE_CHECKING:
    from revprod_engine.public import *  # noqa: F403

__version__ = "0.3.0"


class _Unloaded(types.ModuleType):
    """The class of the package until a public name is first used.

    It defers the imports, so that `revprod --help` does not wait for NumPy, SciPy and pandas.

    A module's `__getattr__` would miss `rp.core.model`: `core` is an attribute as soon as any part of it is imported.
    """

    def __getattribute__(self, name: str) -> typing.Any:
        if name in ("__all__", "__dict__") or not name.startswith("_"):
            public = importlib.import_module("revprod_engine.public")
            for export in ("__all__", *public.__all__):
                globals().setdefault(export, getattr(public, export))
            self.__class__ = types.ModuleType  # type: ignore[assignment]
        return types.ModuleType.__getattribute__(self, name)

    def __reduce__(self) -> tuple[typing.Any, ...]:
        """Pickle the package by name, since cloudpickle cannot send a subclass of module to a worker."""
        return importlib.import_module, (__name__,)


sys.modules[__name__].__class__ = _Unloaded
_mend_standard_output()
