"""docs/published-method.md gives the stopping rules that the code has."""

import re
from pathlib import Path

import pytest

from mft.solvers.cutting_plane import lsip, partition, reassembly

PAGE = " ".join((Path(__file__).parents[3] / "docs/published-method.md").read_text(encoding="utf-8").split())


@pytest.mark.parametrize(
    ("pattern", "value"),
    [
        (r"within (\S+) / n of its mass", partition.MASS_TOLERANCE),
        (r"after (\S+) Newton steps", partition.MAX_NEWTON_STEPS),
        (r"closer than about (\S+) of their spread", reassembly.MERGING_DISTANCE),
        (r"after (\S+) LPs", lsip.MAX_ITERATIONS),
        (r"Near enough is (\S+)%", 100 * lsip.TOLERANCE_SHARE),
        (r"at least (\S+) of the value", lsip.LEAST_TOLERANCE),
    ],
)
def test_a_stopping_rule_is_the_codes(pattern, value):
    assert float(re.search(pattern, PAGE)[1].replace(",", "")) == pytest.approx(value)
