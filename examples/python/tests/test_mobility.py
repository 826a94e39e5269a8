import os
import signal
import threading

import numpy as np
import pytest
from scipy.linalg import sqrtm

import stewald


@pytest.mark.parametrize("domain", ["wall", "free"])
def test_spheres_match_the_reference(domain, data, error):
    equal = data(f"spheres_{domain}")
    mobility = stewald.Mobility(equal[:, :3], 0.1, torques=True, wall=domain == "wall")
    assert error(mobility.apply(equal[:, 3:9]), equal[:, 9:]) <= 1e-12
    varied = data(f"radii_{domain}")
    mobility = stewald.Mobility(varied[:, :3], varied[:, 3], wall=domain == "wall", method="prolate_ewald")
    motion = mobility.apply(varied[:, 4:7])
    assert error(motion, varied[:, 7:]) <= 1e-8 and mobility.measure_error(varied[:, 4:7], motion) <= 1e-8


def test_root_drift_matrix_and_flow(random, error):
    centres, radii = 8 * random.random((15, 3)), 0.5 + random.random(15)
    noise = random.standard_normal((15, 6))
    mobility = stewald.Mobility(centres, radii, torques=True)
    matrix = mobility.matrix()
    assert error(mobility.as_linear_operator().T @ noise.ravel(), matrix @ noise.ravel()) <= 1e-14
    iterations = []
    kick = mobility.sqrt_apply(noise, lambda iteration, _: iterations.append(iteration))
    assert error(kick.ravel(), sqrtm(matrix) @ noise.ravel()) <= 1e-8 and iterations[:3] == [1, 2, 3]

    drift = mobility.divergence(noise)
    mobility.set_points(centres + 1e-7 * noise[:, :3])
    assert error(drift.ravel(), (mobility.matrix() - matrix) @ noise.ravel() / 1e-7) <= 1e-4

    assert np.abs(mobility.flow(centres * [1, 1, 0], noise)).max() <= 1e-14
    with pytest.raises(ValueError, match="radii has 15 entries but must have 3"):
        mobility.set_points(centres[:3])
    with pytest.raises(ValueError, match="a number or a vector"):
        mobility.set_points(centres, centres)
    mobility.set_points(centres[:3], 2)
    assert mobility.size == 3


def test_ctrl_c_stops_the_root_between_sums(random):
    mobility = stewald.Mobility(30 * random.random((8000, 3)), 1, method="direct", tolerance=1e-13, threads=1)
    noise = random.standard_normal((8000, 3))
    iterations = {}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        # A watcher written in Python would raise the interrupt itself.
        with pytest.raises(KeyboardInterrupt):
            mobility.sqrt_apply(noise, iterations.__setitem__)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert all(estimate > 1e-8 for estimate in iterations.values())


def test_a_leading_axis_holds_several_loads(random):
    centres, loads = 30 * random.random((900, 3)), random.standard_normal((3, 900, 6))
    mobility = stewald.Mobility(centres, 0.5, torques=True, tolerance=1e-4, method="prolate_ewald")
    assert np.array_equal(mobility.apply(loads), [mobility.apply(each) for each in loads])
    plan = stewald.Plan("stresslet", centres, centres[:70] + 1, method="prolate_ewald")
    assert np.array_equal(plan.apply(loads), [plan.apply(each) for each in loads])
    assert plan.apply(loads[:1]).shape == (1, 70, 3) and plan.apply(loads[:0]).shape == (0, 70, 3)
    with pytest.raises(ValueError, match=r"shape \(3, 899, 6\), but must have \(K, 900, 6\)"):
        mobility.apply(loads[:, 1:])


def test_random_motion_has_the_mobility_as_its_covariance(error):
    mobility = stewald.Mobility([[0, 0, 1.2], [2.1, 0, 1.5]], [1, 0.8], torques=True, viscosity=3)
    draws = np.array([mobility.random_motion(seed).ravel() for seed in range(8000)])
    white = np.linalg.solve(np.linalg.cholesky(mobility.matrix()), draws.T)
    assert np.abs(white @ white.T / len(draws) - np.eye(12)).max() <= 5 * np.sqrt(2 / len(draws))
    assert np.array_equal(mobility.random_motion(7).ravel(), draws[7])
    with pytest.raises(ValueError, match="seed is -1"):
        mobility.random_motion(-1)
