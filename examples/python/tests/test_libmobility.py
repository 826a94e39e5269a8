import pickle

import numpy as np
import pytest

import stewald
from stewald.libmobility import PSE, DPStokes, NBody, SelfMobility, Solver

# A call that should give a warning says so.
pytestmark = pytest.mark.filterwarnings("error")


def above_a_wall(positions, height=-2.0, **keywords):
    solver = NBody("open", "open", "single_wall")
    solver.setParameters(wallHeight=height)
    solver.initialize(viscosity=1.0, hydrodynamicRadius=0.1, **keywords)
    solver.setPositions(positions)
    return solver


def in_batches(positions, **keywords):
    solver = NBody("open", "open", "single_wall")
    solver.setParameters(wallHeight=-2, **keywords)
    solver.initialize(1.0, 0.1, includeAngular=True, tolerance=1e-9)
    solver.setPositions(positions)
    return solver


def narrow_channel():
    solver = DPStokes("periodic", "periodic", "two_walls")
    solver.setParameters(Lx=3, Ly=3, zmin=0, zmax=1)
    return solver


def test_mdot_matches_the_reference_in_the_shape_of_its_loads(data, error):
    table = data("spheres_wall")
    solver = above_a_wall(table[:, :3] - [0, 0, 2], includeAngular=True)
    linear, angular = solver.Mdot(table[:, 3:6], table[:, 6:9].ravel())
    assert error(linear, table[:, 9:12]) <= 1e-12 and error(angular, table[:, 12:].ravel()) <= 1e-12
    assert [part.shape for part in solver.Mdot(torques=table[:, 6:9].ravel())] == [(36,), (36,)]
    assert above_a_wall(table[:, :3]).Mdot(table[:, 3:6])[1] is None


def test_periodic_solvers_take_their_cells(data, error):
    table = data("spheres_triply_periodic")
    solver = PSE("periodic", "periodic", "periodic")
    solver.setParameters(psi=1, Lx=1, Ly=1, Lz=1, shearStrain=0)
    solver.initialize(1.0, 0.1, tolerance=1e-10)
    solver.setPositions(table[:, :3])
    assert error(solver.Mdot(table[:, 3:6])[0], table[:, 6:]) <= 1e-10

    solver = DPStokes("periodic", "periodic", "single_wall")
    solver.setParameters(Lx=1, Ly=2, zmin=3, zmax=4)
    solver.initialize(2.0, 0.1, tolerance=1e-10)
    solver.setPositions(table[:, :3] + [0, 0, 3])
    spheres = stewald.Mobility(table[:, :3], 0.1, period=(1, 2), viscosity=2, tolerance=1e-11)
    assert error(solver.Mdot(table[:, 3:6])[0], spheres.apply(table[:, 3:6])) <= 2e-10


def test_the_noise_has_the_mobility_as_its_covariance_and_the_drift_its_divergence(error):
    positions = np.array([[0, 0, 0.15], [0.25, 0, 0.2]])
    solver = above_a_wall(positions.ravel(), 0.0, seed=5)
    kicks = np.array([solver.sqrtMdotW()[0] for _ in range(8000)])
    assert error(kicks.T @ kicks / 8000, stewald.Mobility(positions, 0.1).matrix()) <= 0.06

    def column(j, step):
        return stewald.Mobility(positions + step * np.eye(6)[j].reshape(2, 3), 0.1).matrix()[:, j]

    divergence = sum(column(j, 1e-6) - column(j, -1e-6) for j in range(6)) / 2e-6
    assert error(np.mean([solver.divM()[0] for _ in range(8000)], axis=0), divergence) <= 0.08


def test_langevin_velocities_are_the_sum_of_the_three_parts(random, error):
    positions, forces = random.random((5, 3)), random.random((5, 3))
    whole, parts = (above_a_wall(positions, seed=3) for _ in range(2))
    expected = parts.Mdot(forces)[0] + parts.sqrtMdotW(np.sqrt(2 * 0.7 / 0.1))[0] + parts.divM(0.7)[0]
    assert error(whole.LangevinVelocities(0.1, 0.7, forces)[0], expected) <= 1e-14
    whole.clean()
    with pytest.raises(RuntimeError, match="setPositions first"):
        whole.sqrtMdotW()


@pytest.mark.parametrize("words, call", [
    ("must lie above", lambda: DPStokes("periodic", "periodic", "two_walls").setParameters(9, 9, 1, 1)),
    ("topWallHeight and two_walls", lambda: NBody("open", "open", "two_walls").setParameters(wallHeight=0)),
    ("shear", lambda: PSE("periodic", "periodic", "periodic").setParameters(1, 9, 9, 9, shearStrain=0.1)),
    ("product must be the number of particles, 4", lambda: in_batches(np.ones((4, 3)), Nbatch=2)),
    ("product must be the number of particles", lambda: in_batches(np.ones((4, 3)), Nbatch=2, NperBatch=3)),
    ("SelfMobility must be open", lambda: SelfMobility("open", "open", "single_wall")),
    ("DPStokes are 1.0 apart", lambda: narrow_channel().initialize(1, 0.6)),
    ("algorithm is 'fastest'", lambda: NBody("open", "open", "open").setParameters("fastest")),
    ("periodicity", lambda: Solver("closed", "open", "open")),
    ("Lx is None", lambda: Solver("periodic", "open", "open").setParameters()),
    ("setParameters before", lambda: NBody("open", "open", "single_wall").initialize(1, 1)),
    ("the radius is -1", lambda: NBody("open", "open", "open").initialize(1, -1)),
    ("below the wall", lambda: above_a_wall([0, 0, -3])),
    ("shape", lambda: above_a_wall(np.ones((3, 2)))),
    ("includeAngular", lambda: above_a_wall([0, 0, 1]).Mdot(torques=[1, 0, 0])),
    ("not a finite number", lambda: above_a_wall([0, 0, 1]).Mdot([np.nan, 0, 0])),
])
def test_what_is_not_supported_is_refused_by_name(words, call):
    with pytest.raises(RuntimeError, match=words):
        call()


def test_a_net_force_on_a_free_layer_gives_a_warning_unless_it_is_allowed():
    def layer(**keywords):
        solver = DPStokes("periodic", "periodic", "open")
        solver.setParameters(Lx=4, Ly=4, zmin=-2, zmax=2, **keywords)
        solver.initialize(1, 1)
        solver.setPositions([0, 0, 0])
        return solver

    allowed = pickle.loads(pickle.dumps(layer(allowUnsafeForces=True))).Mdot([1, 0, 0])[0]
    with pytest.warns(RuntimeWarning, match="net force") as caught:
        assert np.array_equal(layer().Mdot([1, 0, 0])[0], allowed)
        assert np.array_equal(layer().LangevinVelocities(1, 0, [1, 0, 0])[0], allowed)
    assert [warning.filename for warning in caught] == [__file__] * 2


@pytest.mark.parametrize("words, call", [
    ("delta is 0.1", lambda: NBody("open", "open", "open").setParameters(delta=0.1)),
    ("delta is 0.1", lambda: DPStokes("periodic", "periodic", "open").setParameters(1, 1, 0, 1, delta=0.1)),
    ("cutoff is 3", lambda: stewald.Plan("stokeslet", [[0, 0, 1]], method="direct", cutoff=3)),
    ("cutoff is 3", lambda: stewald.Mobility([[0, 0, 1]], 1, method="direct", cutoff=3)),
])
def test_an_argument_without_effect_gives_a_warning(words, call):
    with pytest.warns(RuntimeWarning, match=f"{words}, but has no effect") as caught:
        call()
    assert caught[0].filename == __file__


def test_positions_may_come_first_and_outlast_initialize(data, error):
    table = data("spheres_wall")
    positions = table[:, :3] - [0, 0, 2]
    solver = NBody("open", "open", "single_wall")
    solver.setPositions(positions)
    positions[:] = 0
    with pytest.raises(RuntimeError, match="call initialize first"):
        solver.Mdot(table[:, 3:6])
    solver.setParameters(wallHeight=-2)
    solver.initialize(5, 0.3)
    assert solver.sqrtMdotW()[0].shape == (12, 3)
    solver.initialize(1, 0.1, includeAngular=True)
    with pytest.raises(RuntimeError, match="the radius is -1"):
        solver.initialize(1, -1)
    assert error(np.hstack(solver.Mdot(table[:, 3:6], table[:, 6:9])), table[:, 9:]) <= 1e-12


def test_negative_seeds_repeat_and_differ():
    first, again, other, opposite = (above_a_wall([0, 0, 1], seed=n).sqrtMdotW()[0] for n in (-3, -3, -4, 3))
    assert np.array_equal(first, again) and (first != other).all() and (first != opposite).all()


def test_batches_feel_only_themselves(data, error):
    table = np.tile(data("spheres_wall"), (3, 1))
    solver = in_batches(2 * table[:, :3], Nbatch=3, NperBatch=12)
    solver.setPositions(table[:, :3] - [0, 0, 2] + np.repeat([[0, 0, 0], [0.1, 0, 0], [0, 0.3, 0]], 12, 0))
    scales = np.repeat([[1], [-2], [3]], 12, 0)
    for each in (solver, pickle.loads(pickle.dumps(solver))):
        found = np.hstack(each.Mdot(scales * table[:, 3:6], scales * table[:, 6:9]))
        assert error(found, scales * table[:, 9:]) <= 1e-12

    solver.initialize(1.0, 0.1, includeAngular=True, tolerance=1e-9, seed=2)
    noise, other = np.random.default_rng(2).standard_normal((2, 36, 6))
    other[:, 3:] = 0
    alone = stewald.Mobility(table[:12, :3], 0.1, torques=True, tolerance=1e-9)
    assert error(np.hstack(solver.sqrtMdotW())[24:], alone.sqrt_apply(noise[24:])) <= 1e-8
    assert error(np.hstack(solver.divM())[12:24], alone.divergence(other[12:24])) <= 1e-2


def test_self_mobility_is_stokess_law(random, error):
    solver = SelfMobility("open", "open", "open")
    solver.setParameters(parameter=5)
    solver.initialize(2, 0.3, includeAngular=True, seed=1)
    solver.setPositions([0, 0, 0])
    solver.setPositions(np.zeros((20000, 3)))
    forces, torques = random.normal(size=(2, 20000, 3))
    mobilities = 1 / (6 * np.pi * 2 * 0.3), 1 / (8 * np.pi * 2 * 0.3**3)
    results = solver.Mdot(forces, torques), solver.sqrtMdotW(), solver.divM()
    for mobility, loads, motion, kick, drift in zip(mobilities, (forces, torques), *results):
        assert error(motion, mobility * loads) <= 1e-14
        assert kick.var() == pytest.approx(mobility, rel=0.03) and not drift.any()
