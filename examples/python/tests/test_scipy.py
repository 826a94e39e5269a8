import numpy as np
import pytest
import scipy
from scipy.sparse.linalg import lsqr

import stewald

KERNELS = [("stokeslet", {}), ("stresslet", {}), ("rotlet", {}), ("rpy", {"radius": 0.2}),
           ("regularised_stokeslet", {"epsilon": 0.1}), (("stokeslet", "stresslet", "rotlet"), {})]
DOMAINS = [{}, {"wall": False}, {"height": 1}, {"period": (1, 1.2)}, {"period": (1, 1.2), "height": 1},
           {"wall": False, "period": (1, 0)}, {"wall": False, "period": (1, 1.2, 1.1)}]


@pytest.mark.parametrize("turn", range(2 * len(KERNELS)))
def test_rmatvec_is_the_product_with_the_transposed_matrix(turn, random, error):
    kernel, length = KERNELS[turn % len(KERNELS)]
    sources, targets = random.uniform(0.1, 0.9, (3, 3)), random.uniform(0.1, 0.9, (4, 3))
    for domain in DOMAINS[turn % 2::2] if turn < len(KERNELS) else DOMAINS[1 - turn % 2::2]:
        plan = stewald.Plan(kernel, sources, targets if turn < len(KERNELS) else None, viscosity=2,
                            tolerance=1e-7, **length, **domain)
        operator = plan.as_linear_operator()
        forces = random.normal(size=operator.shape[0])
        if "epsilon" in length and "height" in domain:
            with pytest.raises(NotImplementedError, match="not quite reciprocal"):
                operator.rmatvec(forces)
        else:
            assert error(operator.rmatvec(forces), plan.matrix().T @ forces) <= 2e-7


def test_the_transpose_follows_the_points_as_its_operator_does(random, error):
    sources, targets, forces = random.random((3, 5, 3))
    plan = stewald.Plan("rotlet", sources, targets)
    before, following, frozen = plan.matrix(), plan.as_linear_operator(), plan.as_linear_operator(forces)
    assert error(following.T @ np.eye(15), before.T) <= 1e-13
    plan.set_points(targets)
    assert error(following.T @ np.eye(15), plan.matrix().T) <= 1e-13
    assert error(frozen.T @ np.eye(15), before.T) <= 1e-13


def test_least_squares_find_the_forces_behind_a_flow(random, error):
    sources, forces = random.random((2, 6, 3)) + 0.2
    plan = stewald.Plan("stokeslet", sources, 1.5 * random.random((60, 3)))
    flow = plan.apply(forces).ravel()
    found = lsqr(plan.as_linear_operator(), flow, atol=1e-14, btol=1e-14, iter_lim=999)[0]
    assert error(found, forces.ravel()) <= 1e-9


def test_operators_take_columns_and_batches(random, error):
    points = random.random((4, 3))
    has_batches = tuple(map(int, scipy.__version__.split(".")[:2])) >= (1, 18)
    sums = stewald.Plan("stresslet", points, points[:3] + 1), stewald.Mobility(points, 0.1, torques=True)
    for each in sums:
        operator, matrix = each.as_linear_operator(), each.matrix()
        for a, dense in ((operator, matrix), (operator.H, matrix.T)):
            vectors = random.normal(size=(2, 5, a.shape[1]))
            assert error(a @ vectors[0].T, dense @ vectors[0].T) <= 1e-13
            # Earlier versions pass no batch on, so there the test does.
            assert error((a.matvec if has_batches else a._matvec)(vectors), vectors @ dense.T) <= 1e-13
