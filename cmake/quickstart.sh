#!/usr/bin/env bash
# Installs what is missing, builds in build/, and runs.
#
#     cmake/quickstart.sh demo               the main job, with its parameters, time and measured error
#     cmake/quickstart.sh test               the tests and the examples
#     cmake/quickstart.sh test-optional      the tests of MPI and of the Python package
#     cmake/quickstart.sh bench [TARGET...]  only builds the benchmark programs
#
# STEWALD_CMAKE_FLAGS holds further arguments for CMake.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"
basics=(g++ cmake ninja-build libfftw3-dev libeigen3-dev)
mpi=(libopenmpi-dev openmpi-bin)
python=(pkg-config python3-{dev,pip,venv,setuptools,wheel,pybind11,numpy,scipy,pytest})

# build OPTION [TARGET...]
build() {
    local flags generator=()
    read -r -a flags <<<"-D$1=ON ${STEWALD_CMAKE_FLAGS:-}"
    shift
    if [[ ! -f $root/build/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
    cmake -S "$root" -B "$root/build" ${generator[@]+"${generator[@]}"} "${flags[@]}" --log-level=WARNING
    # A compiler takes up to 2 GB here, so more than a few at once can exhaust a laptop.
    local cores
    cores=$(getconf _NPROCESSORS_ONLN)
    cmake --build "$root/build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$((cores < 4 ? cores : 4))}" --target "${@:-all}"
}

# run_tests [ARGUMENT OF CTEST...]
run_tests() {
    build STEWALD_BUILD_TESTS
    # Much of each test is serial, so two run side by side.
    OMP_WAIT_POLICY=passive ctest --test-dir "$root/build" --output-on-failure --parallel 2 "$@"
}

case ${1:-} in
    demo)
        need "${basics[@]}"
        build STEWALD_BUILD_EXAMPLES stewald_demo
        "$root/build/bin/stewald_demo"
        ;;
    test)
        need "${basics[@]}" catch2
        STEWALD_CMAKE_FLAGS="-DSTEWALD_BUILD_MPI=OFF -DSTEWALD_TEST_PYTHON= ${STEWALD_CMAKE_FLAGS:-}"
        run_tests
        ;;
    test-optional)
        STEWALD_CMAKE_FLAGS="-DSTEWALD_BUILD_MPI=ON ${STEWALD_CMAKE_FLAGS:-}"
        need "${basics[@]}" "${mpi[@]}" catch2 "${python[@]}"
        # Debian's packages belong to the system's Python. Its setuptools cannot be imported after pip.
        for candidate in /usr/bin/python3 "$(command -v python3)"; do
            if "$candidate" -c 'import setuptools, pip, pybind11, pytest, scipy, wheel' 2>/dev/null; then
                STEWALD_CMAKE_FLAGS="-DSTEWALD_TEST_PYTHON=$candidate ${STEWALD_CMAKE_FLAGS:-}"
                break
            fi
            echo "$candidate lacks pip, pybind11, pytest, SciPy, setuptools or wheel to test the Python package" >&2
        done
        run_tests --tests-regex 'mpi|python'
        ;;
    bench)
        shift
        need "${basics[@]}" "${mpi[@]}" libbenchmark-dev pkg-config python3-matplotlib
        STEWALD_CMAKE_FLAGS="-DSTEWALD_BUILD_MPI=ON ${STEWALD_CMAKE_FLAGS:-}"
        build STEWALD_BUILD_BENCHMARKS "${@:-stewald_benchmarks}"
        ;;
    *)
        echo "usage: $0 demo | test | test-optional | bench [TARGET...]" >&2
        exit 2
        ;;
esac
