import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from retailmethods.economy import Economy, Register

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
# Test files run side by side, and idle BLAS threads would take the other file's core.
threadpool_limits(1)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("RETAILMETHODS_REAL_DATA")
    if not folder:
        pytest.skip("RETAILMETHODS_REAL_DATA does not name the folder of published files")
    return Path(folder)


@pytest.fixture(scope="session")
def economy():
    return Economy()


@pytest.fixture(scope="session")
def register(economy):
    return Register(economy)


@pytest.fixture
def sixty():
    """The sample that tests/survey/reference.R builds."""
    i = np.arange(1, 61)
    sizes = [25, 20, 10, 5]
    weight = np.repeat([20, 4, 1.6, 1], sizes)
    previous = i**2 + 37 * i % 101
    sales = previous + i * (53 * i % 29)
    return pd.DataFrame(
        {
            "stratum": np.repeat(list("abcd"), sizes),
            "population": np.repeat([500, 80, 16, 5], sizes),
            "weight": weight,
            "uneven": weight * (1 + i % 7 / 10),
            "cell": i % 2,
            "previous": previous,
            "sales": sales,
            "current": np.where(i % 3 == 0, np.nan, sales),
        }
    )
