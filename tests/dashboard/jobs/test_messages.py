import io
from dataclasses import replace

import numpy as np

import mft
from mft.dashboard.jobs.messages import encode, fingerprint, receive


def test_a_message_keeps_identity_and_leaves_out_cached_properties():
    mesh = mft.Mesh.rectangle([0, 0], [1, 1], (20, 20))
    lean = encode((mesh, mesh))
    assert mesh.contains([[0.5, 0.5]]).all()
    assert len(encode((mesh, mesh))) == len(lean)
    [((first, second), _)] = receive(io.BytesIO(lean))
    assert first is second
    np.testing.assert_array_equal(first.corners, mesh.corners)


def test_a_message_cut_off_by_a_kill_is_dropped():
    stream = encode("whole") + encode("cut off")[:-1]
    assert [message for message, _ in receive(io.BytesIO(stream))] == ["whole"]


def test_the_fingerprint_follows_the_contents():
    problem = mft.load_example("city")
    assert fingerprint(problem) == fingerprint(mft.load_example("city"))
    fares = problem.railway.fares.copy()
    fares[3, 1] = np.nextafter(fares[3, 1], 1)
    variants = [
        problem,
        replace(problem, railway=mft.Railway(problem.railway.stations, fares)),
        replace(problem, categories=problem.categories[::-1]),
        [[1], 2],
        [1, [2]],
        np.zeros((2, 3)),
        np.zeros((3, 2)),
    ]
    assert len(set(map(fingerprint, variants))) == len(variants)
