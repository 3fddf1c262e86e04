"""All that one visitor has loaded, chosen and estimated.

Values live here and not in widgets, which Streamlit forgets when a page is left. Nothing is shared between visitors.
"""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

import revprod_engine as rp
from revprod_engine.dashboard.analysis import Analysis
from revprod_engine.dashboard.dataset import Dataset, Upload
from revprod_engine.revenue.result import RevenueResult

EXAMPLE = "Simulated example"


@dataclass(eq=False)
class Workspace:
    data: Dataset
    revenue: Analysis[rp.RevenueModel, RevenueResult]
    upload: Upload | None = None
    revision: int = 0  # part of the controls' keys: a new one makes them show the values held here

    def load(self, data: Dataset) -> None:
        """Work on other data. Fits stay, as stale, until new ones replace them."""
        if data is not self.data:
            self.data = data
            self._start_from(self.revenue.model)

    def reset_settings(self) -> None:
        self._start_from(rp.RevenueModel())

    def windows(self, trim: float | None = None) -> pd.Series:
        """The number of firms that an estimate for each year can use, by default with the chosen trimming."""
        model = self.revenue.model if trim is None else self.revenue.model.replace(trim=trim)
        return self.data.memo(("windows", model.trim), lambda: model.windows(self.data.panel))

    def _start_from(self, model: rp.RevenueModel) -> None:
        """Take these settings, with the trimming that suits the data and the last year that they can estimate."""
        self.revenue.model = model.replace(year=None, trim=default_model(self.data).trim)
        years = [] if model.lacks(self.data.panel) else list(self.windows().index)
        if years and years[-1] != self.data.panel.years[-1]:
            self.revenue.model = self.revenue.model.replace(year=years[-1])
        self.revision += 1


def default_model(data: Dataset) -> rp.RevenueModel:
    """The paper's settings. A simulated panel has no outliers to trim."""
    return rp.RevenueModel() if data.simulation is None else rp.RevenueModel(trim=0)


def workspace() -> Workspace:
    """This visitor's workspace, which starts with the example estimated."""
    if "workspace" not in st.session_state:
        data = Dataset.simulated(EXAMPLE, rp.simulate("copath", seed=1))
        space = Workspace(data, Analysis(default_model(data)))
        space.revenue.run(data)
        st.session_state["workspace"] = space
    return st.session_state["workspace"]
