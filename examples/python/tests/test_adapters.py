import pickle

import numpy as np
import pytest

import stewald
from stewald import rigid_multiblobs
from stewald.libmobility import PSE, DPStokes, NBody, Solver
from stewald.rigid_multiblobs import no_wall_mobility_trans_times_force as free_product
from stewald.rigid_multiblobs import single_wall_mobility_trans_times_force as wall_product

# A call that should give a warning says so.
pytestmark = pytest.mark.filterwarnings("error")


def above_a_wall(positions, height=-2.0, **keywords):
    solver = NBody("open", "open", "single_wall")
    solver.setParameters(wallHeight=height)
    solver.initialize(viscosity=1.0, hydrodynamicRadius=0.1, **keywords)
    solver.setPositions(positions)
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
    ("batches", lambda: NBody("open", "open", "open").setParameters(Nbatch=2)),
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


def test_the_blob_product_follows_its_arguments_and_keeps_its_plan(data, error):
    product = rigid_multiblobs.single_wall_mobility_trans_times_force
    table = data("spheres_wall")
    centres, forces = table[:, :3].copy(), table[:, 3:6]
    rigid_multiblobs._kept.cache_clear()
    for _ in range(2):
        expected = stewald.Mobility(centres, 0.1, viscosity=2).apply(forces).ravel()
        found = product(centres, forces.ravel(), 2, 0.1, step=7, periodic_length=np.zeros(3))
        assert error(found, expected) <= 1e-14
        centres[:, 2] *= 1.1
    assert rigid_multiblobs._kept.cache_info().misses == 1

    cell = data("spheres_triply_periodic")
    found = rigid_multiblobs.no_wall_mobility_trans_times_force(cell[:, :3], cell[:, 3:6], 1, 0.1,
                                                                periodic_length=[1, 1, 1])
    assert error(found, cell[:, 6:].ravel()) <= 1e-8


def named(name):
    def function():
        pass
    function.__name__ = name
    return function


@pytest.mark.parametrize("domain, product, function", [
    ("wall", wall_product, "single_wall_mobility_trans_times_force_source_target_numba"),
    ("wall", wall_product, "mobility_vector_product_source_target_one_wall"),
    ("free", free_product, "no_wall_mobility_trans_times_force_source_target_numba"),
    ("free", free_product, "mobility_vector_product_source_target_unbounded"),
])
def test_the_blob_product_follows_radius_blobs(domain, product, function, data, error):
    table = data(f"radii_{domain}")
    centres, radii, forces = table[:, :3], 2 * table[:, 3], table[:, 4:7]
    equal = product(centres, forces, 1, 0.1)
    product(centres, forces, 1, 0.1, radius_blobs=radii)
    radii /= 2
    found = product(centres, forces, 1, 0.1, radius_blobs=radii, function=named(function))
    assert error(found, table[:, 7:].ravel()) <= 1e-12
    assert np.array_equal(product(centres, forces, 1, 0.1), equal)


def test_the_blob_product_takes_a_positional_period_and_the_drivers_keywords(data, error):
    cell = data("spheres_triply_periodic")
    found = free_product(cell[:, :3], cell[:, 3:6], 1, 0.1, [1, 1, 1], step=0.5, update_PC=1, C=None,
                         P_bodies=[], normals=[], weights=[], slip_lengths=[], no_wall_double_layer=None)
    assert error(found, cell[:, 6:].ravel()) <= 1e-8


@pytest.mark.parametrize("product", [wall_product, free_product])
@pytest.mark.parametrize("kind, words, arguments, keywords", [
    (TypeError, "takes no periodic_lenght; it reads periodic_length", (), {"periodic_lenght": [9, 9, 0]}),
    (TypeError, "takes no L;", (), {"L": [9, 9, 0]}),
    (TypeError, "positional", ([9, 9, 0], 1e-3), {}),
    (ValueError, "has 2 entries but must have 1", (), {"radius_blobs": [1, 1]}),
    (ValueError, "function is free_surface", (),
     {"function": named("free_surface_mobility_trans_times_force_source_target_numba")}),
])
def test_the_blob_product_refuses_what_it_cannot_honour(product, kind, words, arguments, keywords):
    with pytest.raises(kind, match=words):
        product([0, 0, 2], [1, 0, 0], 1, 1, *arguments, **keywords)


@pytest.mark.parametrize("period, height", [([4, 4, 0], 20), ([4, 0, 0], 200)])
def test_a_net_force_on_a_free_layer_or_row_of_blobs_gives_a_warning(period, height):
    centres = [[0, 0, 2], [0, 0, 2 + height]]
    net, balanced = np.array([[1, 0, 0, 1, 0, 0], [1, 0, 0, -1, 0, 0]])
    with pytest.warns(RuntimeWarning, match="net force .* may not be positive definite") as caught:
        assert net @ free_product(centres, net, 1, 1, period) < 0
    assert caught[0].filename == __file__
    assert balanced @ free_product(centres, balanced, 1, 1, period) > 0
    assert net @ wall_product(centres, net, 1, 1, period) > 0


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


@pytest.mark.parametrize("step", [1e-3, 1e-6])
def test_a_finite_difference_of_the_product_holds_to_the_tolerance(step, error):
    random = np.random.default_rng(4)
    centres = random.uniform([0, 0, 1], [350, 350, 2], (12000, 3))
    noise = random.normal(size=centres.shape)
    ahead, behind = centres + step / 2 * noise, centres - step / 2 * noise
    assert "prolate" in stewald.Mobility(ahead, 1.0, tolerance=1e-3).summary()
    exact = [stewald.Mobility(x, 1.0, method="direct").apply(noise).ravel() for x in (ahead, behind)]
    rigid_multiblobs._kept.cache_clear()
    found = [wall_product(x, noise, 1.0, 1.0, tolerance=1e-3) for x in (ahead, behind)]
    assert error(found[0] - found[1], exact[0] - exact[1]) <= 1e-3
