from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def data():
    folder = Path(__file__).resolve().parents[3] / "tests" / "data"
    return lambda name: np.loadtxt(folder / f"{name}.txt")


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def error():
    return lambda found, expected: np.linalg.norm(found - expected) / np.linalg.norm(expected)
