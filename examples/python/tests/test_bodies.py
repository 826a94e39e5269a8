import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

from stewald import RigidBodies, Shape

BENT = [[0, 0, 0], [1, 0, 0], [0, 0.7, 0]]
POSITIONS = np.array([[0, 0, 2], [3, 0, 2], [0, 3, 1.5]])
TURNS = np.array([[1, 0, 0, 0], [0.6, 0, 0.8, 0], [0.5, 0.5, 0.5, 0.5]])


def mixed(**keywords):
    shapes = [Shape.sphere(1.0), Shape.ellipsoid([1, 0.7, 0.7], points=33), Shape.blobs(BENT, 0.3)]
    return RigidBodies(shapes, POSITIONS, TURNS, **keywords)


@pytest.mark.parametrize("method", ["direct", "prolate_ewald"])
def test_a_sphere_has_the_drag_of_brenner(method):
    shape = Shape.sphere(1.0, points=129)
    sphere = RigidBodies(shape, [[0, 0, 2]], tolerance=1e-5, viscosity=2, method=method)
    assert sphere.loads([[0, 0, 1, 0, 0, 0]])[0, 2] / (12 * np.pi) == pytest.approx(2.12553557, rel=1e-4)


def test_a_sphere_in_shear_has_the_stresslet_of_einstein(error):
    gradient = np.array([[0, 2, 0], [0, 0, 0], [0, 0, 0]])
    s = RigidBodies(Shape.sphere(1.0, 65), [[0, 3, 0]], wall=False).solve(gradient=gradient)
    assert error(s.motion[0], np.array([6, 0, 0, 0, 0, -1])) <= 1e-4
    assert error(s.stresslets[0], 10 * np.pi / 3 * (gradient + gradient.T)) <= 1e-4
    assert error(s.flow([[0, 300, 0]]), np.array([[600, 0, 0]])) <= 1e-6


def test_a_squirmer_swims_and_its_slip_may_read_the_poses(error):
    swimmer = RigidBodies(Shape.sphere(1.0), [[0, 0, 0]], [[0.5, 0.5, 0.5, 0.5]], wall=False)

    def slip(body, place):
        assert swimmer.positions()[body, 0] == 0
        return 1.5 * (place[2] * place - [0, 0, 1])

    swimmer.step(None, 0.5, 0, 0, slip=slip)
    assert error(swimmer.positions(), np.array([[0.5, 0, 0]])) <= 1e-3
    for inner in (swimmer.solve, lambda: swimmer.set_poses([[0, 0, 0]])):
        with pytest.raises(RuntimeError, match="a slip function cannot"):
            swimmer.solve(slip=lambda body, place: inner())
    with pytest.raises(ZeroDivisionError):
        swimmer.solve(slip=lambda body, place: 1 / body)


def test_held_bodies_and_steps(random, error):
    bodies, loads = mixed(), random.normal(size=(3, 6))
    motion = bodies.motion(loads)
    s = bodies.solve(loads=loads * [[0], [1], [1]], motion=motion, held=[True, False, False])
    assert error(s.loads, loads) <= 1e-6 and s.iterations > 0
    parts = motion + np.sqrt(2 * 0.5 / 1e-3) * bodies.random_motion(2**64 - 1) + 0.5 * bodies.drift(2**64 - 1)
    assert error(bodies.step(loads, 1e-3, 0.5, 2**64 - 1), parts) <= 1e-7
    assert error(bodies.positions() - POSITIONS, 1e-3 * parts[:, :3]) <= 1e-7


def test_one_shape_serves_any_number_of_bodies():
    shape = Shape.blobs(BENT, 0.3)
    assert np.allclose(shape.points(), BENT) and np.allclose(shape.blob_radii(), [0.3] * 3)
    bodies = RigidBodies(shape, np.empty((0, 3)))
    assert bodies.solve(held=[]).stresslets.shape == (0, 3, 3)
    bodies.set_poses(POSITIONS, TURNS)
    bodies.set_poses(POSITIONS + 1)
    assert bodies.size == 3 and np.array_equal(bodies.orientations(), TURNS)


@pytest.mark.parametrize("kind, words, call", [
    (ValueError, "body 1 overlaps body 0", lambda b: b.set_poses(POSITIONS * [0.3, 1, 1])),
    (ValueError, "orientation of body 0", lambda b: b.set_poses(POSITIONS, 2 * TURNS)),
    (ValueError, r"must have \(3, 6\)", lambda b: b.motion(np.ones((6, 3)))),
    (ValueError, "a boolean for each", lambda b: b.solve(held=[0, 1, 2])),
    (ValueError, "slip of body 0", lambda b: b.solve(slip=lambda body, place: 1)),
    (ValueError, "seed", lambda b: b.drift(-1)),
    (ValueError, "semi_axes", lambda b: Shape.ellipsoid([1, 2])),
    (TypeError, "not a Shape", lambda b: RigidBodies(1.0, POSITIONS)),
    (TypeError, "Shape.sphere", lambda b: Shape()),
    (TypeError, "take its arrays", lambda b: pickle.dumps(b.solve())),
])
def test_bad_input_is_named_and_the_poses_stay(kind, words, call):
    bodies = mixed()
    with pytest.raises(kind, match=words):
        call(bodies)
    assert np.array_equal(bodies.positions(), POSITIONS)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda b: pickle.loads(pickle.dumps(b, 0))])
def test_a_copy_goes_on_as_the_original(duplicate, error):
    bodies = mixed(viscosity=2)
    bodies.step(None, 1e-2, 1, 1)
    other = duplicate(bodies)
    assert np.array_equal(other.orientations(), bodies.orientations())
    assert error(other.step(None, 1e-2, 1, 2), bodies.step(None, 1e-2, 1, 2)) <= 1e-8


def test_stored_bodies_open(error):
    """This file stands for users' data: never write it again."""
    bodies = pickle.loads((Path(__file__).parent / "stored" / "format_1_bodies.pickle").read_bytes())
    assert error(bodies.motion(np.ones((3, 6))), mixed(viscosity=2).motion(np.ones((3, 6)))) <= 1e-8
