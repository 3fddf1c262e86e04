import pandas as pd
import pytest


@pytest.fixture
def small():
    return pd.DataFrame(
        {
            "firm": [1, 1, 2, 2],
            "year": [1990, 1991, 1990, 1991],
            "sales": [1234.5, 2000.25, 310.0, 420.0],
            "materials": [600.5, 900.0, 150.0, 200.0],
        }
    )
