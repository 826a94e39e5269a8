import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

import stewald
from stewald.libmobility import PSE, NBody

PROTOCOLS = range(pickle.HIGHEST_PROTOCOL + 1)
WAYS = {"copy": copy.copy, "deepcopy": copy.deepcopy,
        **{f"protocol_{n}": lambda original, n=n: pickle.loads(pickle.dumps(original, n)) for n in PROTOCOLS}}
every_way = pytest.mark.parametrize("duplicate", WAYS.values(), ids=WAYS)


def stored(name):
    """These files stand for users' data: never write them again."""
    return pickle.loads((Path(__file__).parent / "stored" / f"{name}.pickle").read_bytes())


@every_way
@pytest.mark.parametrize("kernel, keywords", [
    ("regularised_stokeslet", {"epsilon": 0.3, "derivatives": True, "wall": False, "viscosity": 3}),
    ("rpy", {"radius": 0.2, "method": "prolate_ewald", "tolerance": 1e-3, "cutoff": 0.9, "threads": 1,
             "box": [[0, 0, 0], [2, 2, 2]]}),
])
def test_a_copy_of_a_plan_is_equal_and_apart(duplicate, kernel, keywords, random):
    sources, targets, forces = random.random((3, 6, 3))
    plan = stewald.Plan(kernel, sources, targets, **keywords)
    u = plan.apply(forces)
    other = duplicate(plan)
    assert np.array_equal(other.apply(forces), u) and other.summary() == plan.summary()
    other.set_points(sources[:2])
    assert np.array_equal(plan.apply(forces), u)
    assert duplicate(other).target_count == 2


@every_way
def test_a_copy_of_a_mobility_has_the_last_centres_and_radii(duplicate, random):
    centres, radii = 4 * random.random((5, 3)), 0.5 + random.random(5)
    spheres = stewald.Mobility(centres[:2], 0.7, torques=True, viscosity=2)
    other = duplicate(spheres)
    other.set_points(centres)
    assert spheres.size == 2
    assert np.array_equal(other.matrix(), stewald.Mobility(centres, 0.7, torques=True, viscosity=2).matrix())
    spheres.set_points(centres, radii)
    spheres.set_points(centres + 1)
    with pytest.raises(ValueError, match="below the wall"):
        spheres.set_points(-centres, 2 * radii)
    assert np.array_equal(duplicate(spheres).matrix(), spheres.matrix())


def test_a_copy_does_not_see_what_the_caller_did_to_its_arrays(random, error):
    sources, targets, forces = random.random((3, 4, 3))
    period, box, length = np.array([2.0, 2.0]), np.array([[0.0, 0, 0], [2, 2, 2]]), np.array(0.2)
    radii = np.full(4, 0.1)
    plan = stewald.Plan("rpy", sources, targets, radius=length, period=period, box=box, viscosity=length)
    spheres = stewald.Mobility(sources, 1)
    spheres.set_points(targets, radii)
    solver = NBody("open", "open", "open")
    solver.initialize(length, length)
    for array in (sources, targets, period, box, length, radii):
        array *= -1
    for original in (plan, spheres):
        assert error(copy.copy(original).apply(forces), original.apply(forces)) <= 1e-14
    solver = copy.copy(solver)
    solver.setPositions([0, 0, 0])
    assert solver.Mdot([1, 0, 0])[0][0] == pytest.approx(1 / (6 * np.pi * 0.2 * 0.2))


@every_way
@pytest.mark.parametrize("kind, axes, parameters", [
    (NBody, ("open", "open", "single_wall"), {"wallHeight": -1}),
    (PSE, ("periodic",) * 3, {"psi": 1, "Lx": 2, "Ly": 3, "Lz": 4}),
])
def test_a_solver_can_be_copied_at_every_stage(duplicate, kind, axes, parameters, random):
    positions = random.random(6)
    solver, other = kind(*axes), duplicate(kind(*axes))
    for step in (lambda s: s.setParameters(**parameters), lambda s: s.initialize(2, 0.1, seed=3),
                 lambda s: s.setPositions(positions), lambda s: s.sqrtMdotW()):
        step(solver)
        step(other)
        other = duplicate(other)
    moved = duplicate(other)
    moved.setPositions(positions / 2)
    moved.sqrtMdotW()
    assert type(other) is kind and np.array_equal(other.sqrtMdotW()[0], solver.sqrtMdotW()[0])


class Labelled(stewald.Plan):
    def __init__(self, label):
        super().__init__("rotlet", [[0, 0, 1]])
        self.label = label


@every_way
def test_a_subclass_keeps_its_attributes(duplicate):
    other = duplicate(Labelled("one"))
    assert (type(other), other.label, other.source_count) == (Labelled, "one", 1)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_compiled_objects_refuse_to_be_pickled(protocol):
    options = stewald._core.Options(1e-8, 1, 0, 0, 0, False, [0, 0, 0], None, 0, 0)
    for compiled in (Labelled("")._plan, stewald.Mobility([[0, 0, 1]], 1)._mobility, options):
        with pytest.raises(TypeError, match="its Plan or Mobility"):
            pickle.dumps(compiled, protocol)


def test_stored_pickles_give_the_reference_values(data, error):
    plan, spheres, solver = stored("format_1")
    assert np.abs(2 * plan.apply(data("sources")[:, 3:6]) - data("stokeslet_wall_periodic")).max() <= 3e-9
    assert error(spheres.apply(data("radii_free")[:, 4:7]), data("radii_free")[:, 7:]) <= 1e-12

    table = data("spheres_wall")
    unversioned = stored("unversioned")
    unversioned.initialize(1, 0.1, includeAngular=True, seed=5)
    unversioned.setPositions((table[:, :3] - [0, 0, 2]).ravel())
    for each in (solver, unversioned):
        assert error(np.hstack(each.Mdot(table[:, 3:6], table[:, 6:9])), table[:, 9:]) <= 1e-12
    # The stored solver had drawn once from the same seed.
    unversioned.sqrtMdotW()
    assert error(solver.sqrtMdotW()[0], unversioned.sqrtMdotW()[0]) <= 1e-12


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as later_release:
        later_release.setattr(stewald._storable, "FORMAT", 2)
        newer = pickle.dumps(stewald.Mobility([[0, 0, 1]], 1))
    with pytest.raises(ValueError, match="in format 2, but this release reads formats up to 1; upgrade"):
        pickle.loads(newer)
