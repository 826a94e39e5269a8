import pickle
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.linalg import cg

import stewald


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/adapters.md", "docs/guide.md",
                                  "docs/guide-bodies.md"])
def test_the_examples_of_the_docs_run(page):
    text = (Path(__file__).resolve().parents[3] / page).read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.S)
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("kernel", ["stokeslet", "stresslet", "rotlet"])
@pytest.mark.parametrize("wall", [True, False])
@pytest.mark.parametrize("method", ["direct", "prolate_ewald"])
def test_fields_match_the_reference(kernel, wall, method, data, error):
    sources = data("sources")
    strengths = sources[:, 3:6]
    if kernel == "stresslet":
        strengths = stewald.stresslet_strengths(strengths, sources[:, 6:])
    expected = data(f"{kernel}_{'wall' if wall else 'free'}")
    plan = stewald.Plan(kernel, sources[:, :3], data("targets"), wall=wall, method=method, derivatives=True,
                        tolerance=1e-10)
    assert method in plan.summary()
    fields = plan.fields(strengths)
    assert error(plan.apply(strengths), expected[:, :3]) <= 1e-10
    assert np.linalg.norm(fields.pressure - expected[:, 3]) <= 1e-10 * max(np.linalg.norm(expected[:, 3]), 1)
    assert error(fields.gradient, expected[:, 4:].reshape(-1, 3, 3)) <= 1e-10


@pytest.mark.parametrize("kernels", [("stokeslet", "stresslet"), ["stokeslet", "rotlet"],
                                     ("stresslet", "rotlet"), ("stokeslet", "stresslet", "rotlet")])
@pytest.mark.parametrize("wall", [True, False])
def test_combined_kernels_match_the_sum_of_the_references(kernels, wall, data, error):
    sources = data("sources")
    layer = stewald.stresslet_strengths(sources[:, 3:6], sources[:, 6:])
    strengths = np.hstack([layer if kernel == "stresslet" else sources[:, 3:6] for kernel in kernels])
    expected = sum(data(f"{kernel}_{'wall' if wall else 'free'}") for kernel in kernels)
    plan = pickle.loads(pickle.dumps(stewald.Plan(kernels, sources[:, :3], data("targets"), wall=wall,
                                                  method="prolate_ewald", derivatives=True, tolerance=1e-10)))
    assert error(plan.apply(strengths), expected[:, :3]) <= 1e-10
    assert error(plan.fields(strengths).pressure, expected[:, 3]) <= 1e-10


def test_periods_blobs_and_viscosity_reach_the_library(data, error):
    sources, forces = data("sources")[:, :3], data("sources")[:, 3:6]
    for period in [(1, 1.5), [1, 1.5, None], np.array([1, 1.5, 0])]:
        plan = stewald.Plan("stokeslet", sources, data("targets"), period=period, viscosity=2,
                            tolerance=1e-12)
        assert np.abs(2 * plan.apply(forces) - data("stokeslet_wall_periodic")).max() <= 3e-9
    blobs = stewald.Plan("regularised_stokeslet", sources, epsilon=0.05)
    assert error(blobs.apply(forces), data("regularised_wall")[8:]) <= 1e-12


def test_any_strides_and_real_dtype_give_the_same_result(random):
    points = random.integers(0, 1000, (300, 3))
    forces = random.integers(-9, 9, (300, 3))
    expected = stewald.Plan("stokeslet", points.astype(float)).apply(forces.astype(float))
    for convert in [np.asfortranarray, lambda a: a.astype(np.float32), lambda a: a.astype(">f8"),
                    np.ndarray.tolist, lambda a: np.repeat(a, 2, axis=1)[:, ::2],
                    lambda a: a[::-1].copy()[::-1]]:
        assert np.array_equal(stewald.Plan("stokeslet", convert(points)).apply(convert(forces)), expected)


def test_moved_points_the_matrix_and_scipy(random, error):
    plan = stewald.Plan("stresslet", np.empty((0, 3)))
    plan.set_points(random.random((7, 3)), random.random((5, 3)))
    strengths = random.random((7, 6))
    u = plan.apply(strengths)
    assert (plan.source_count, plan.target_count, plan.dimension, u.shape) == (7, 5, 6, (5, 3))
    assert error(plan.matrix() @ strengths.ravel(), u.ravel()) <= 1e-14
    assert error(plan.as_linear_operator() @ np.eye(42), plan.matrix()) <= 1e-14
    assert plan.measure_error(strengths, 1.001 * u) == pytest.approx(1e-3)

    spheres = stewald.Plan("rpy", 20 * random.random((200, 3)) + 1, radius=0.5)
    velocities = random.random((200, 3))
    forces, status = cg(spheres.as_linear_operator(), velocities.ravel(), atol=0)
    assert status == 0 and error(spheres.apply(forces.reshape(-1, 3)), velocities) <= 1e-5


POINTS = np.array([[0, 0, 1.0], [1, 0, 1]])


@pytest.mark.parametrize("kind, words, call", [
    (ValueError, "one of stokeslet", lambda: stewald.Plan("stokes", POINTS)),
    (ValueError, "in that order", lambda: stewald.Plan(("rotlet", "stokeslet"), POINTS)),
    (ValueError, "two or all of", lambda: stewald.Plan(("stokeslet", "rpy"), POINTS, radius=1)),
    (ValueError, "one of stokeslet", lambda: stewald.Plan((), POINTS)),
    (ValueError, "needs epsilon", lambda: stewald.Plan("regularised_stokeslet", POINTS)),
    (ValueError, "takes no radius", lambda: stewald.Plan("rotlet", POINTS, radius=1)),
    (ValueError, r"shape \(3, 2\), but must have \(N, 3\)", lambda: stewald.Plan("rotlet", POINTS.T)),
    (ValueError, r"must have \(2, 3\)", lambda: stewald.Plan("rotlet", POINTS).apply(POINTS[:1])),
    (ValueError, "real numbers", lambda: stewald.Plan("rotlet", POINTS).apply(1j * POINTS)),
    (ValueError, "masked", lambda: stewald.Plan("rotlet", np.ma.masked_equal(POINTS, 1))),
    (ValueError, "not a finite number", lambda: stewald.Plan("rotlet", POINTS).apply(np.nan * POINTS)),
    (ValueError, "below the wall", lambda: stewald.Plan("rotlet", -POINTS)),
    (ValueError, "overflows", lambda: stewald.Plan("rotlet", 1e-80 * POINTS)),
    (ValueError, "period is 3", lambda: stewald.Plan("rotlet", POINTS, period=3)),
    (ValueError, "threads is -1", lambda: stewald.Plan("rotlet", POINTS, threads=-1)),
    (ValueError, "method is 'fmm'", lambda: stewald.Plan("rotlet", POINTS, method="fmm")),
    (ValueError, "derivatives", lambda: stewald.Plan("rotlet", POINTS).fields(POINTS)),
    (ValueError, "point kernels", lambda: stewald.Plan("rpy", POINTS, radius=1).fields(POINTS)),
    (MemoryError, "bytes of memory", lambda: stewald.Plan("rotlet", POINTS, max_memory_bytes=1e1)),
])
def test_errors_name_their_cause(kind, words, call):
    with pytest.raises(kind, match=words):
        call()


def test_other_threads_run_during_a_sum_and_may_share_the_plan(random):
    points = random.random((20000, 3))
    plan = stewald.Plan("stokeslet", points, method="direct", threads=1)
    results = []
    workers = [threading.Thread(target=lambda: results.append(plan.apply(points))) for _ in range(2)]
    for worker in workers:
        worker.start()
    # start() returns once this thread has the lock again. A sum that kept it would be over by then.
    assert not results
    plan.set_points(points)
    for worker in workers:
        worker.join()
    assert np.array_equal(*results)


def test_a_linear_operator_is_one_matrix_that_follows_the_points_unless_it_has_a_like(error):
    random = np.random.default_rng(5)
    points = random.uniform([0, 0, 1], [200, 200, 2], (4000, 3))
    forces, gravity = random.normal(size=12000), np.tile([0, 0, -1.0], 4000)
    plan = stewald.Plan("stokeslet", points, tolerance=1e-4, method="prolate_ewald")
    following, frozen = plan.as_linear_operator(), plan.as_linear_operator(gravity.reshape(-1, 3))
    for matrix in (following, frozen):
        assert error(matrix @ (forces + gravity), matrix @ forces + matrix @ gravity) <= 1e-12
    settling = frozen @ gravity
    assert plan.measure_error(gravity.reshape(-1, 3), settling.reshape(-1, 3)) <= 1e-4

    plan.set_points(2 * points)
    assert plan.measure_error(forces.reshape(-1, 3), (following @ forces).reshape(-1, 3)) <= 1e-4
    assert np.array_equal(frozen @ gravity, settling)


def test_a_sum_that_misses_the_bound_of_the_quiet_targets_warns():
    sheet = np.random.default_rng(6).uniform(0, [1, 1, 1e-4], (3000, 3))
    plan = stewald.Plan("stresslet", sheet, wall=False, tolerance=1e-12, method="prolate_ewald")
    with pytest.warns(RuntimeWarning, match="quiet tenth"):
        plan.apply(np.tile([0, 0, 1.0, 0, 0, 0], (3000, 1)))
