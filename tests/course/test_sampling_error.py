import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError
from retailmethods.course.sampling_error import load_sampled_series, own_series

NOTHING = dict.fromkeys(["covariance_file", "replicate_file", "cv", "lag_correlation"])


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sales = pd.Series(
        100.0, pd.period_range("2010-01", periods=84, freq="M", name="month"), name="sales"
    )
    replicates = pd.DataFrame(np.random.default_rng(0).normal(100, 2, (84, 30)), sales.index)
    sales.to_csv("sales.csv")
    replicates.to_csv("replicates.csv")
    replicates.T.cov(ddof=0).to_csv("covariance.csv")
    (1e6 * replicates.T.cov()).to_csv("dollars.csv")
    (replicates / 1000).to_csv("thousands.csv")
    return lambda start=None, **given: own_series("sales.csv", None, start, None, **NOTHING | given)


def test_the_three_ways_to_give_a_sampling_error(load):
    replicated = load(replicate_file="replicates.csv")
    np.testing.assert_allclose(
        load(covariance_file="covariance.csv").covariance, replicated.covariance
    )
    assert "30 replicates" in replicated.description
    assert load(cv="0.02", lag_correlation="0.5").covariance.iloc[0, :3].tolist() == [4, 2, 1]
    assert "guesses" in load().description


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cv": "0.02"}, "must both be numbers"),
        ({"cv": "2", "lag_correlation": "0.5"}, "such as 0.02"),
        ({"cv": "0.02", "replicate_file": "replicates.csv"}, "only one"),
        (
            {"covariance_file": "covariance.csv", "start": "2010-06"},
            "misaligned.*Set start and end",
        ),
        ({"covariance_file": "dollars.csv"}, "same units"),
        ({"replicate_file": "thousands.csv"}, "same series, in the same units"),
    ],
)
def test_bad_parameters(load, given, message):
    with pytest.raises(InputError, match=message):
        load(**given)


def test_a_sampling_error_without_a_file_is_refused():
    with pytest.raises(InputError, match="needs a file too"):
        load_sampled_series(1, None, None, None, None, **NOTHING | {"cv": 0.02})
