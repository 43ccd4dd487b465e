import pandas as pd
import pytest

from retailmethods.course.coverage import judge, verdicts


@pytest.mark.parametrize(
    ("coverage", "noise", "verdict"),
    [
        (0.95, 0.005, "sound"),
        (0.926, 0.001, "too low"),  # which rounds to 93%
        (0.926, 0.005, "too close to call"),
        (0.931, 0.005, "too close to call"),
        (0.99, 0.005, "too high"),
        (0.95, float("nan"), "too close to call"),
    ],
)
def test_a_verdict_allows_for_simulation_error(coverage, noise, verdict):
    assert judge(coverage, noise, 0.93, 0.97) == verdict


def test_each_coverage_meets_its_own_noise():
    coverage, noise = pd.Series({"a": 0.92, "b": 0.92}), pd.Series({"b": 0.02, "a": 0.001})
    assert verdicts(coverage, noise, 0.93, 0.97).tolist() == ["too low", "too close to call"]
