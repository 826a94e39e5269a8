#!/usr/bin/env bash
# Reruns one study and draws it. The CSV files and the pictures go to build/figures, or to the folder given.
#
#     bench/figures.sh paper|calibration|clusters|scaling [FOLDER]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
out=${2:-$root/build/figures}
bin=$root/build/bin
shapes=cube,slab,spheres,lattice,tall_box,long_box,fibres,wall_targets,distant_targets,two_clouds
clustered=two_clouds,outlier,tail,sediment,diagonal,plummer,graded,many_clusters,two_bodies,aggregate,coil

case ${1:-} in
    paper)
        "$root/cmake/quickstart.sh" bench stewald_paper
        data=$out
        "$bin/stewald_paper" "$data"
        ;;
    calibration)
        "$root/cmake/quickstart.sh" bench stewald_calibrate
        mkdir -p "$out"
        data=$out/calibration.csv
        {
            "$bin/stewald_calibrate" 3000 1e-1,1e-4,1e-8,1e-12 all
            "$bin/stewald_calibrate" 1000 1e-3,1e-11 "$shapes" gaussian | tail -n +2
            for axes in xy xyz; do "$bin/stewald_calibrate" 3,500 1e-2,1e-10 all "$axes" | tail -n +2; done
            for axes in x y z xz yz; do "$bin/stewald_calibrate" 500 1e-3,1e-9 "$shapes" "$axes" | tail -n +2; done
            for method in prolate x xy; do
                "$bin/stewald_calibrate" 500,3000 1e-2,1e-6,1e-10 "$shapes" "$method" regularised_wall,regularised_free | tail -n +2
            done
            "$bin/stewald_calibrate" 8000 1e-2,1e-10 "$clustered" patches | tail -n +2
            "$bin/stewald_calibrate" 1e5 1e-6 "$clustered" prolate stokeslet_wall,stresslet_free | tail -n +2
            "$bin/stewald_calibrate" 1e5 1e-8 spheres xy | tail -n +2
            "$bin/stewald_calibrate" 1e5 1e-3,1e-11 cube,lattice | tail -n +2
            "$bin/stewald_calibrate" 1e6 1e-12 cube prolate stokeslet_wall | tail -n +2
        } >"$data"
        ;;
    clusters)
        "$root/cmake/quickstart.sh" bench stewald_clusters
        mkdir -p "$out"
        data=$out/clusters.csv
        "$bin/stewald_clusters" plummer 3e4 boxes >"$out/patches.csv"
        {
            "$bin/stewald_clusters" header
            for run in "1e5 stokeslet" "1e6 stokeslet" "1e5 stresslet" "1e5 periodic"; do
                for set in cube ${clustered//,/ }; do "$bin/stewald_clusters" "$set" "${run% *}" "${run#* }"; done
            done
        } | tee "$data"
        ;;
    scaling)
        "$root/cmake/quickstart.sh" bench stewald_scaling
        mkdir -p "$out"
        data=$out/scaling.csv
        "$bin/stewald_scaling" >"$data"
        ;;
    *)
        echo "usage: $0 paper|calibration|clusters|scaling [FOLDER]" >&2
        exit 2
        ;;
esac
# Debian's matplotlib belongs to the system's Python.
python=python3
"$python" -c 'import matplotlib' 2>/dev/null || python=/usr/bin/python3
"$python" "$root/bench/plots.py" "$1" "$data" "$out"
