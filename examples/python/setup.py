"""Compiles the library and its bindings. docs/python.md lists its environment variables."""
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist
from setuptools.errors import CompileError, LinkError, SetupError

HERE = Path(__file__).resolve().parent
# A source archive carries its own copy of the C++ library.
LIBRARY = HERE / "library" if (HERE / "library").is_dir() else HERE.parents[1]


def pkg_config(flag: str, package: str, fallback: str) -> list[str]:
    try:
        found = subprocess.check_output(["pkg-config", flag, package], stderr=subprocess.DEVNULL, text=True)
    except (OSError, subprocess.CalledProcessError):
        found = fallback
    return shlex.split(found)


class BuildLibrary(build_ext):  # type: ignore[misc]
    def links(self, code: str, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder) / "probe.cpp"
            source.write_text(code)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags,
                                              target_lang="c++")
            except (CompileError, LinkError):
                return False
        return True

    def require(self, what: str, package: str, code: str, *flags: list[str]) -> None:
        if not self.links(code, *flags):
            raise SetupError(f"stewald needs {what}. On Debian and Ubuntu, install the package {package}.")

    def build_extension(self, extension: Any) -> None:
        eigen = pkg_config("--cflags", "eigen3", "-I/usr/include/eigen3")
        fftw = pkg_config("--cflags", "fftw3", "")
        fftw_libraries = pkg_config("--libs", "fftw3", "-lfftw3")
        self.require("a C++20 compiler", "g++", "#include <span>\nint main() {}", ["-std=c++20"], [])
        self.require("Eigen 3.4", "libeigen3-dev",
                     "#include <Eigen/src/Core/util/Macros.h>\n"
                     "static_assert(EIGEN_VERSION_AT_LEAST(3, 4, 0));\nint main() {}", eigen, [])
        self.require("FFTW 3", "libfftw3-dev", "#include <fftw3.h>\nint main() { fftw_cleanup(); }",
                     fftw, fftw_libraries)
        has_openmp = self.links("#include <omp.h>\nint main() { return omp_get_max_threads(); }",
                                ["-fopenmp"], ["-fopenmp"])
        openmp = ["-fopenmp"] if has_openmp else []
        arch = os.environ.get("STEWALD_ARCH", "native")
        arch_flag = "-mcpu" if platform.machine() in ("aarch64", "arm64") else "-march"

        extension.include_dirs.append(str(LIBRARY / "include"))
        extension.extra_compile_args += ["-O3", "-DSTEWALD_COMPILED", *eigen, *fftw, *openmp]
        extension.extra_compile_args += [f"{arch_flag}={arch}"] if arch else []
        extension.extra_link_args += fftw_libraries + openmp
        if "STEWALD_COMPILED_LIBRARY" in os.environ:
            extension.extra_objects.append(os.environ["STEWALD_COMPILED_LIBRARY"])
        else:
            extension.sources += sorted(str(path) for path in (LIBRARY / "cmake/compiled").glob("*.cpp"))
        # Objects left by another build may be for other headers or another processor.
        self.force = self.compiler.force = True
        super().build_extension(extension)


class PackLibrary(sdist):  # type: ignore[misc]
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for folder in ("include", "cmake/compiled"):
            shutil.copytree(LIBRARY / folder, Path(base_dir) / "library" / folder)


# A compiler takes about 1 GB.
ParallelCompile("STEWALD_BUILD_JOBS", max=4).install()
setup(ext_modules=[Pybind11Extension("stewald._core", ["bindings.cpp"], cxx_std=20)],
      cmdclass={"build_ext": BuildLibrary, "sdist": PackLibrary})
