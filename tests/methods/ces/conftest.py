import pytest

import revprod_engine as rp


@pytest.fixture(scope="session")
def simulation():
    return rp.simulate("ces", seed=1)


@pytest.fixture(scope="session")
def result(simulation):
    return rp.CESModel().fit(simulation.panel)


@pytest.fixture
def logs(simulation):
    """The panel as a user's table in logs."""
    return simulation.panel.data.sort_index().copy()
