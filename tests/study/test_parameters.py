import numpy as np

import mft
from mft.study.parameters import with_parameters


def test_values_are_set_or_multiplied_in_the_order_given():
    city = mft.load_example("city")
    changed = with_parameters(
        city,
        {
            "category.suppliers.weight": 3.0,
            "category.*.weight.times": 2.0,
            "category.2.rail": False,
            "railway.fares.times": 0.5,
        },
    )
    assert changed.weights.tolist() == [0.3, 0.3, 0.3, 0.3, 6.0]
    assert [category.rail for category in changed.categories] == [True, False, True, True, False]
    assert np.array_equal(changed.railway.fares, city.railway.fares / 2)
    assert city.weights.tolist() == [0.15, 0.15, 0.15, 0.15, 0.4]


def test_fields_that_must_agree_in_length_change_together():
    values = {"railway.stations": [[0, 0], [1, 1]], "railway.fares": [[0, 1], [2, 0]]}
    railway = with_parameters(mft.load_example("city"), values).railway
    assert [railway.stations.tolist(), railway.fares.tolist()] == list(values.values())


def test_a_name_may_hold_dots_and_comes_before_a_number():
    square = mft.MeshMeasure.uniform(mft.Mesh.rectangle((0, 0), (1, 1)))
    problem = mft.BarycenterProblem([mft.BarycenterCategory(square, name=name) for name in ("St. Ives", "1")])
    changed = with_parameters(problem, {"category.St. Ives.weight": 3, "category.1.weight": 5})
    assert [category.weight for category in changed.categories] == [3, 5]
