#!/usr/bin/env bash
# The speed-up of one commit over another, by paired ratios. Without AFTER, or with ".", that of the working tree.
#
#     bench/compare.sh BEFORE [AFTER [CASE...]]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
if [[ $# -lt 1 ]]; then
    echo "usage: $0 BEFORE [AFTER [CASE...]]" >&2
    exit 2
fi

# Prints the path of a module. That of a commit is built once.
module_of() {
    local folder=$root/build/compare/tree headers=$root/include flags
    if [[ $1 != . ]]; then
        folder=$root/build/compare/$(git -C "$root" rev-parse --verify "$1^{commit}") || exit 1
        headers=$folder/include
    fi
    mkdir -p "$folder"
    if [[ $1 == . || ! -f $folder/subject.so ]]; then
        [[ $1 == . ]] || git -C "$root" archive "$1" include | tar -x -C "$folder"
        read -r -a flags <<<"$(pkg-config --cflags --libs eigen3 fftw3)"
        "${CXX:-g++}" -std=c++20 -O3 -DNDEBUG -march=native -fopenmp -shared -fPIC -fvisibility=hidden -I"$headers" \
            "$root/bench/paired/subject.cpp" -o "$folder/subject.so" "${flags[@]}" || exit 1
    fi
    echo "$folder/subject.so"
}

"$root/cmake/quickstart.sh" bench stewald_paired >&2
before=$(module_of "$1")
after=$(module_of "${2:-.}")
"$root/build/bin/stewald_paired" "$before" "$after" "${@:3}"
