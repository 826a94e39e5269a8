import itertools
import pickle

import numpy as np
import pytest

from stewald import RigidBodies, Shape, pairs_within


@pytest.mark.parametrize("contacts, drag", [("automatic", 101.896172), ("lubrication", 101.896172),
                                            ("resolved", 101.896172), ("none", 3.93)])
def test_the_contacts_give_the_drag_of_brenner_and_a_pickle_keeps_them(contacts, drag):
    sphere = pickle.loads(pickle.dumps(RigidBodies(Shape.sphere(1.0, 1), [[0, 0, 1.01]], contacts=contacts)))
    found = sphere.loads([[0, 0, 1, 0, 0, 0]])[0, 2] / (6 * np.pi)
    assert found == pytest.approx(drag, rel=1e-2 if contacts == "none" else 1e-4)


def test_the_repulsion_has_its_formula():
    spheres = RigidBodies(Shape.sphere(1.0, 1), [[0, 0, 1.15], [2.1, 0, 1.15]])
    assert np.allclose(spheres.repulsion(16, range=0.2), [[-4, 0, 1, 0, 0, 0], [4, 0, 1, 0, 0, 0]])


@pytest.mark.parametrize("period", [None, (3, None), (3, 4, 5)])
def test_the_pairs_are_those_of_a_search_by_hand(period, random):
    points = random.uniform(0, 3, size=(40, 3))
    lengths = [length or 0 for length in (*(period or ()), 0, 0, 0)][:3]
    shifts = np.array(list(itertools.product(*[{-length, 0, length} for length in lengths])))
    exact = {(i, j): apart for i, j in itertools.combinations(range(40), 2)
             for apart in points[j] + shifts - points[i] if np.linalg.norm(apart) <= 1.2}
    indices, separations = pairs_within(points, 1.2, period)
    assert [tuple(pair) for pair in indices] == list(exact)
    assert np.allclose(separations, list(exact.values()))
    assert [array.shape for array in pairs_within(points, 0, period)] == [(0, 2), (0, 3)]


@pytest.mark.parametrize("words, call", [
    ("must be one of", lambda: RigidBodies(Shape.sphere(1.0, 1), [[0, 0, 2]], contacts="soft")),
    ("the range", lambda: RigidBodies(Shape.sphere(1.0, 1), [[0, 0, 2]]).repulsion(1, 0)),
    ("the distance", lambda: pairs_within([[0, 0, 0]], -1)),
    ("period", lambda: pairs_within([[0, 0, 0]], 1, 5)),
])
def test_bad_input_is_named(words, call):
    with pytest.raises(ValueError, match=words):
        call()
