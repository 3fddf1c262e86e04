from pathlib import Path

import pytest

import revprod_engine as rp


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real panels are other people's data, kept outside the project in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def colombia(shared_data):
    return rp.read_panel(shared_data / "colombia_food.csv")


@pytest.fixture(scope="session")
def copath():
    return rp.simulate("copath", seed=1)


@pytest.fixture(scope="session")
def copath_result(copath):
    return rp.RevenueModel(trim=0).fit(copath.panel)
