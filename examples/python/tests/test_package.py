import importlib.metadata
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stewald

ROOT = Path(__file__).resolve().parents[3]


def test_the_installed_package_has_the_librarys_version_and_its_types():
    assert f"stewald VERSION {stewald.__version__} " in (ROOT / "CMakeLists.txt").read_text()
    folder = Path(stewald.__file__).parent
    assert folder != ROOT / "examples/python/src/stewald"
    assert (folder / "py.typed").exists() and (folder / "_core.pyi").exists()


def test_the_installed_package_has_its_licence():
    package = importlib.metadata.distribution("stewald")
    assert "MIT" in (package.metadata.get("License-Expression"), package.metadata.get("License"))
    texts = [file.read_text() for file in package.files if file.name == "LICENSE"]
    assert texts == [(ROOT / "LICENSE").read_text()]


def test_an_older_processor_gets_an_import_error_with_the_remedy():
    if platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"):
        pytest.skip("needs qemu-x86_64, to play an older processor")
    if "2 SIMD lanes" in stewald.Plan("stokeslet", [[0, 0, 1]]).summary():
        pytest.skip("this build needs no AVX")
    child = subprocess.run(["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c", "import stewald"],
                           capture_output=True, text=True)
    message = child.stderr.splitlines()[-1]
    assert child.returncode == 1 and message.startswith("ImportError: stewald was compiled for")
    assert " avx" in message and "sse4.2" not in message and "STEWALD_ARCH" in message
