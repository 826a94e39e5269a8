"""Compiles the library and its bindings. docs/python.md lists its environment variables."""
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import Extension, __version__ as setuptools_version, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist
from setuptools.errors import CompileError, LinkError, SetupError

HERE = Path(__file__).resolve().parent
# A source archive carries its own copy of the C++ library.
LIBRARY = HERE / "library" if (HERE / "library").is_dir() else HERE.parents[1]
IS_ARM = platform.machine().lower() in ("aarch64", "arm64")
# The extensions that a compiler may use unasked, by its macro for each.
EXTENSIONS = {f"__{name.upper().replace('.', '_')}__": name for name in (
    "ssse3 sse4.1 sse4.2 sse4a popcnt avx avx2 fma fma4 xop bmi bmi2 gfni avx512f avx512vl avx512bw avx512dq "
    "avx512cd avx512vbmi avx512vbmi2 avx512ifma avx512vnni avx512bitalg avx512vpopcntdq avx512bf16").split()}
EXTENSIONS |= {f"__ARM_FEATURE_{name.upper()}": name for name in ("atomics", "sve", "sve2")}


def arch_flags() -> list[str]:
    arch = os.environ.get("STEWALD_ARCH", "native")
    # On Arm, -march takes only the versions of the architecture.
    return [f"-mcpu={arch}" if IS_ARM and not arch.startswith("armv") else f"-march={arch}"] if arch else []


def pkg_config(flag: str, package: str, fallback: list[str]) -> list[str]:
    try:
        found = subprocess.check_output(["pkg-config", flag, package], stderr=subprocess.DEVNULL, text=True)
    except (OSError, subprocess.CalledProcessError):
        return fallback
    return shlex.split(found)


def eigen_flags() -> list[str]:
    """A conda environment's own Eigen comes first."""
    own = Path(sys.prefix, "include", "eigen3")
    return [f"-I{own}"] if own.is_dir() else pkg_config("--cflags", "eigen3", ["-I/usr/include/eigen3"])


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

    def require(self, what: str, package: str, code: str, compile_flags: list[str],
                link_flags: list[str]) -> None:
        if not self.links(code, ["-std=c++20", *compile_flags], link_flags):
            raise SetupError(f"stewald needs {what}. On Debian and Ubuntu, install the package {package}.")

    def build_extension(self, extension: Any) -> None:
        (self.prepare_core if extension.name == "stewald._core" else self.prepare_processor_check)(extension)
        # Objects left by another build may be for other headers or another processor.
        self.force = self.compiler.force = True
        super().build_extension(extension)

    def prepare_processor_check(self, extension: Any) -> None:
        command = [*self.compiler.compiler_so, *arch_flags(), "-dM", "-E", "-x", "c++", os.devnull]
        macros = subprocess.check_output(command, text=True).split()
        needs = "".join(f'NEEDS("{name}")' for macro, name in EXTENSIONS.items() if macro in macros)
        extension.define_macros.append(("STEWALD_EXTENSIONS", needs))
        if needs:
            extension.extra_compile_args.append("-march=armv8-a" if IS_ARM else "-march=x86-64")

    def prepare_core(self, extension: Any) -> None:
        eigen = eigen_flags()
        fftw = pkg_config("--cflags", "fftw3", [])
        fftw_libraries = pkg_config("--libs", "fftw3", ["-lfftw3"])
        self.require("a C++20 compiler", "g++", "#include <span>\nint main() {}", [], [])
        self.require("Eigen 3.4 or later", "libeigen3-dev",
                     "#include <Eigen/Core>\nstatic_assert(EIGEN_VERSION_AT_LEAST(3, 4, 0));\nint main() {}",
                     eigen, [])
        self.require("FFTW 3", "libfftw3-dev", "#include <fftw3.h>\nint main() { fftw_cleanup(); }",
                     fftw, fftw_libraries)
        has_openmp = self.links("#include <omp.h>\nint main() { return omp_get_max_threads(); }",
                                ["-fopenmp"], ["-fopenmp"])
        openmp = ["-fopenmp"] if has_openmp else []
        extension.include_dirs.append(str(LIBRARY / "include"))
        extension.extra_compile_args += ["-O3", "-DSTEWALD_COMPILED", *eigen, *fftw, *openmp, *arch_flags()]
        extension.extra_link_args += fftw_libraries + openmp
        if "STEWALD_COMPILED_LIBRARY" in os.environ:
            extension.extra_objects.append(os.environ["STEWALD_COMPILED_LIBRARY"])
        else:
            extension.sources += sorted(str(path) for path in (LIBRARY / "cmake/compiled").glob("*.cpp"))


class PackLibrary(sdist):  # type: ignore[misc]
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        for folder in ("include", "cmake/compiled"):
            shutil.copytree(LIBRARY / folder, Path(base_dir) / "library" / folder)


# A compiler takes about 1 GB.
ParallelCompile("STEWALD_BUILD_JOBS", max=4).install()
# No one form of the licence field in pyproject.toml suits setuptools both before 77 and after.
LICENCE_FIELD = "license_expression" if int(setuptools_version.split(".")[0]) >= 77 else "license"
setup(ext_modules=[Pybind11Extension("stewald._core", ["bindings.cpp", "combined.cpp"], cxx_std=20),
                   Extension("stewald._processor", ["processor.cpp"], extra_compile_args=["-std=c++20"])],
      cmdclass={"build_ext": BuildLibrary, "sdist": PackLibrary}, **{LICENCE_FIELD: "MIT"})
