import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import mft
from mft.oracles.kkt import Bowl
from mft.plots.oracles import kkt_regions, times_figure


@given(st.integers(0, 10**6))
def test_the_drawn_regions_are_those_of_the_kkt_routine(seed):
    rng, bounds = np.random.default_rng(seed), np.array([[-2.0, -2], [2, 2]])
    bowl = Bowl(rng.uniform(-2, 2, (3, 2)), rng.uniform(-1, 1, 3), rng.uniform(0.1, 1))
    regions, types = np.array(kkt_regions(bowl, bounds)), rng.uniform(-2, 2, (300, 2))
    assert shapely.area(regions).sum() == pytest.approx(16)
    assert shapely.intersects_xy(regions[bowl.minimise(types).cases - 1], *types.T).all()


def test_the_times_have_a_named_row_each():
    outcomes = mft.compare_oracles("preference", cells=1)
    figure = times_figure(outcomes)
    assert figure.layout.yaxis.type == "category"
    assert [(trace.y[0], trace.x[0]) for trace in figure.data] == [
        (o.name, o.solve_seconds) for o in outcomes
    ]
