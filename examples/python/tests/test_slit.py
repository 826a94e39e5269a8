import pickle

import numpy as np
import pytest

import stewald
from stewald.libmobility import DPStokes, NBody


def test_the_stokeslet_has_the_values_of_liron_and_mochon():
    plan = stewald.Plan("stokeslet", [[0, 0, 0.4]], [[0.5, 0, 0.7]], height=1)
    right = [[0.04319769697, 0, 0.02365999123], [0, -0.01167712216, 0], [0.01537106863, 0, -0.006082534162]]
    assert np.abs(plan.matrix() - right).max() <= 1e-11
    assert "slit of height 1" in plan.summary()


def test_copies_keep_the_top_wall(random):
    centres = random.random((5, 3)) * [9, 9, 1] + 1
    loads = random.random((5, 6))
    spheres = stewald.Mobility(centres, 0.3, torques=True, height=3)
    assert np.array_equal(pickle.loads(pickle.dumps(spheres)).apply(loads), spheres.apply(loads))
    bodies = stewald.RigidBodies(stewald.Shape.sphere(0.3), centres, height=3, contacts="none")
    assert np.array_equal(pickle.loads(pickle.dumps(bodies)).motion(loads), bodies.motion(loads))


@pytest.mark.parametrize("solver, parameters, period", [
    (DPStokes("periodic", "periodic", "two_walls"), {"Lx": 7, "Ly": 8, "zmin": -2, "zmax": 1}, (7, 8)),
    (NBody("open", "open", "two_walls"), {"wallHeight": -2, "topWallHeight": 1}, None),
])
def test_the_libmobility_adapter_takes_two_walls(solver, parameters, period, random, error):
    centres = random.random((6, 3)) * [7, 8, 3]
    forces = random.random((6, 3))
    solver.setParameters(**parameters)
    solver.initialize(2, 0.4, tolerance=1e-9)
    solver.setPositions(centres - [0, 0, 2])
    right = stewald.Mobility(centres, 0.4, viscosity=2, height=3, period=period, tolerance=1e-10)
    assert error(solver.Mdot(forces)[0], right.apply(forces)) <= 2e-9
    with pytest.raises(RuntimeError, match="above the top wall"):
        solver.setPositions([0, 0, 1.01])


@pytest.mark.parametrize("words, keywords", [
    ("height is 0", {"height": 0}),
    ("height is -1", {"height": -1}),
    ("needs wall=True", {"height": 3, "wall": False}),
    ("above the top wall", {"height": 0.9}),
    ("less than the diameter", {"height": 1.1}),
])
def test_a_bad_height_is_refused(words, keywords):
    with pytest.raises(ValueError, match=words):
        stewald.Mobility([[0, 0, 1]], 0.6, **keywords)
