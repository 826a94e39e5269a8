import sys
import types
from pathlib import Path

import numpy as np
import pytest

import stewald
from stewald import _blob_sums, rigid_multiblobs
from stewald.rigid_multiblobs import no_wall_mobility_trans_times_force as free_product
from stewald.rigid_multiblobs import single_wall_mobility_trans_times_force as wall_product

# A call that should give a warning says so.
pytestmark = pytest.mark.filterwarnings("error")

LINES = (Path(__file__).resolve().parents[3] / "tests/data/blob_products.txt").read_text().splitlines()
STORED = {name: np.array(numbers, dtype=float) for name, *numbers in map(str.split, LINES) if name != "#"}
POSITIONS, LOADS, TARGETS = (STORED[name].reshape(-1, 3) for name in ("positions", "loads", "targets"))
PRODUCTS = [name for name in STORED if "_times_" in name and ":" not in name]


def installed(*names, **keywords):
    module = types.ModuleType("mobility")
    vars(module).update(dict.fromkeys(names), shift_heights=abs)
    assert rigid_multiblobs.install(module, **keywords) == sorted(names) and module.shift_heights is abs
    return [getattr(module, name) for name in names]


@pytest.mark.parametrize("name", PRODUCTS)
def test_each_installed_product_gives_that_codes_values_also_below_the_wall(name, error):
    for product in installed(f"{name}_numba", f"{name}_pycuda"):
        if "source_target" not in name:
            found = product(POSITIONS, LOADS.ravel(), 1.3, a=0.1, periodic_length=np.zeros(3), step=1)
        else:
            radii = STORED["radii"]
            found = product(POSITIONS, POSITIONS, LOADS, radii, radii, 1.3)
            assert error(found, STORED[f"{name}:on_the_sources"]) <= 1e-12
            found = product(POSITIONS, TARGETS, LOADS, radii, STORED["target_radii"], 1.3)
        assert error(found, STORED[name]) <= 1e-12


def test_the_products_under_other_names_are_installed_too(error):
    both, dense, at_targets = installed("single_wall_mobility_trans_times_force_torque_pycuda",
                                        "no_wall_fluid_mobility_product",
                                        "mobility_vector_product_source_target_one_wall")
    of_force, of_torque = (STORED[f"single_wall_mobility_trans_times_{name}"] for name in ("force", "torque"))
    assert error(both(POSITIONS, LOADS, 2 * LOADS, 1.3, 0.1), of_force + 2 * of_torque) <= 1e-12
    assert error(dense(POSITIONS, LOADS, 1.3, 0.1), STORED["no_wall_mobility_trans_times_force"]) <= 1e-12
    assert error(wall_product(POSITIONS, LOADS, 1.3, 0.1, function=at_targets), of_force) <= 1e-12
    assert not at_targets(POSITIONS, [[0, 0, -1]], LOADS, STORED["radii"], [0], 1.3).any()
    with pytest.raises(TypeError, match="takes r_vectors, force, torque, eta, a"):
        both(POSITIONS, LOADS, 1.3, 0.1)


def test_installed_products_take_the_period_and_the_tolerance(data, error):
    cell = data("spheres_triply_periodic")
    for tolerance in (1e-2, 1e-11):
        product, = installed("no_wall_mobility_trans_times_force_numba", tolerance=tolerance)
        found = product(cell[:, :3], cell[:, 3:6], 1, 0.1, periodic_length=[1, 1, 1])
        assert error(found, cell[:, 6:].ravel()) <= tolerance
        same = free_product(cell[:, :3], cell[:, 3:6], 1, 0.1, [1, 1, 1], tolerance=tolerance)
        assert np.array_equal(found, same)


def test_install_finds_the_drivers_module_or_says_why_not(tmp_path, monkeypatch):
    with pytest.raises(ModuleNotFoundError, match="after the driver's imports"):
        rigid_multiblobs.install()
    with pytest.raises(ValueError, match="none of RigidMultiblobsWall's products"):
        rigid_multiblobs.install(types.ModuleType("other"))
    (tmp_path / "mobility").mkdir()
    (tmp_path / "mobility/mobility.py").write_text("no_wall_fluid_mobility_product = None")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ValueError, match="tolerance"):
        rigid_multiblobs.install(tolerance=2)
    assert stewald.rigid_multiblobs.install() == ["no_wall_fluid_mobility_product"]
    assert sys.modules.pop("mobility").mobility is sys.modules.pop("mobility.mobility")


def test_the_blob_product_follows_its_arguments_and_keeps_its_plan(data, error):
    product = rigid_multiblobs.single_wall_mobility_trans_times_force
    table = data("spheres_wall")
    centres, forces = table[:, :3].copy(), table[:, 3:6]
    _blob_sums._kept.cache_clear()
    for _ in range(2):
        expected = stewald.Mobility(centres, 0.1, viscosity=2).apply(forces).ravel()
        found = product(centres, forces.ravel(), 2, 0.1, step=7, periodic_length=np.zeros(3))
        assert error(found, expected) <= 1e-14
        centres[:, 2] *= 1.1
    assert _blob_sums._kept.cache_info().misses == 1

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


@pytest.mark.parametrize("step", [1e-3, 1e-6])
def test_a_finite_difference_of_the_product_holds_to_the_tolerance(step, error):
    random = np.random.default_rng(4)
    centres = random.uniform([0, 0, 1], [350, 350, 2], (12000, 3))
    noise = random.normal(size=centres.shape)
    ahead, behind = centres + step / 2 * noise, centres - step / 2 * noise
    assert "prolate" in stewald.Mobility(ahead, 1.0, tolerance=1e-3).summary()
    exact = [stewald.Mobility(x, 1.0, method="direct").apply(noise).ravel() for x in (ahead, behind)]
    _blob_sums._kept.cache_clear()
    found = [wall_product(x, noise, 1.0, 1.0, tolerance=1e-3) for x in (ahead, behind)]
    assert error(found[0] - found[1], exact[0] - exact[1]) <= 1e-3
