#!/bin/sh
# Runs the table program end to end. Usage: table_program_test.sh PATH_TO_STEWALD_TABLE
set -eu

program=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
sample=$(cd "$(dirname "$0")/../examples/table" && pwd)/forces.csv
tables=$(cd "$(dirname "$0")/data/tables" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# expect_velocity 'UX UY UZ' ARGUMENT...: the one velocity written, times 8 pi.
expect_velocity() {
    expected=$1
    shift
    "$program" "$@" >result.csv
    LC_ALL=C awk -F, -v expected="$expected" '
        NR == 2 {
            split(expected, u, " ")
            for (i = 1; i <= 3; ++i) error += ($(i + 3) * 8 * atan2(0, -1) - u[i]) ^ 2
        }
        END { exit !(NR == 2 && error < 1e-12) }' result.csv || fail "$* gave $(cat result.csv)"
}

# expect_error STATUS TEXT ARGUMENT...
expect_error() {
    expected=$1
    text=$2
    shift 2
    status=0
    "$program" "$@" >out.txt 2>error.txt || status=$?
    [ "$status" -eq "$expected" ] || fail "$* ended with status $status"
    [ ! -s out.txt ] || fail "$* wrote to standard output"
    grep -qF -e "$text" error.txt || fail "$* said $(cat error.txt)"
}

"$program" --help | grep -q '^Usage: stewald_table' || fail "--help"

# Closed forms for a source at (0, 0, 1) and a target at (2, 0, 1).
echo '2 0 1' >target.txt
echo '0 0 1  1 1 0' >vector.txt
echo '0 0 1  3 0 0 0.5 0 0' >tensor.txt
echo '0 0 1  1 0 0  3 1 0' >gq.txt
expect_velocity '0.8 0.544 0' vector.txt --targets target.txt --domain free --epsilon 1.5 --method prolate
expect_error 2 '--epsilon needs --kernel stokeslet' vector.txt --kernel rotlet --epsilon 1
for method in automatic direct prolate gaussian; do
    expect_velocity '1 0.5 0' vector.txt --targets target.txt --domain free --method "$method"
done
expect_velocity '0.25 0.125 0' vector.txt --targets=target.txt --domain=free --viscosity 4 --threads 1
expect_velocity '0 0 -0.25' vector.txt --targets target.txt --domain free --kernel rotlet --tolerance 1d-10
expect_velocity '-4.5 0 0' tensor.txt --targets target.txt --domain free --kernel stresslet
expect_velocity '-4.5 0 0' gq.txt --targets target.txt --domain free --kernel stresslet --gq

# The wall is the default: no slip on it, and Lorentz's drag correction -3/4 at the source itself.
echo '2 1 0' | expect_velocity '0 0 0' vector.txt --targets -
expect_velocity '-0.75 -0.75 0' - <vector.txt

# The sample as a spreadsheet with decimal commas saves it.
"$program" "$sample" --method direct --threads 1 >clean.csv
{
    printf '\357\273\277Forces;;;;;\r\n;;;;;\r\n'
    tr ',.' ';,' <"$sample" | awk '{ printf "%s\r\n", $0 }'
} >sheet.csv
"$program" sheet.csv --method direct --threads 1 --output sheet_out.csv
cmp clean.csv sheet_out.csv || fail "a spreadsheet's file gave another result"

# expect_same EXPECTED_FILE ARGUMENT...
expect_same() {
    expected=$1
    shift
    "$program" "$@" --method direct --threads 1 | cmp - "$expected" || fail "$* gave another result"
}

# The same sources and targets as other programs write them.
printf '0 0 1 1 0 0.5\n1 0 2 0 0 1\n' >pair.txt
printf '0 1 1\n1 1 2\n' >probes.txt
"$program" pair.txt --method direct --threads 1 >pair.csv
"$program" pair.txt --targets probes.txt --method direct --threads 1 >probes.csv
for file in plain.csv paraview.csv zero_based.csv r_table.txt pandas_spaces.txt lammps.dump extended.xyz; do
    expect_same pair.csv "$tables/$file"
done
printf '2 1\n0 1 1 0.5\n1 1 2 0.25\n' >radii.vertex
expect_same probes.csv pair.txt --targets "$tables/targets.vertex"
expect_same probes.csv pair.txt --targets radii.vertex
expect_error 1 'targets_two_columns.csv: line 1: the header has no column y' \
    pair.txt --targets "$tables/targets_two_columns.csv"
expect_error 1 'with --target-columns' pair.txt --targets "$tables/targets_two_columns.csv"

printf 'n,a,b,c,d,e,f\n1,1,0,0.5,0,0,1\n2,0,0,1,1,0,2\n' >unknown.csv
printf '1 1 0 7\n2 1 1 7\n' >reversed.txt
expect_error 1 'with --columns' unknown.csv
expect_same probes.csv unknown.csv --columns _,Fx,Fy,Fz,x,y,z --targets reversed.txt --target-columns 'z y x r'
expect_error 2 '--columns has no column fz' pair.txt --columns x,y,z,fx,fy,fzz
expect_error 2 '--columns names column x twice' pair.txt --columns x,x,z,fx,fy,fz
expect_error 2 'needs --kernel rotlet' pair.txt --columns x,y,z,tx,ty,tz
expect_error 2 '--target-columns needs --targets' pair.txt --target-columns x,y,z

cat "$tables/lammps.dump" "$tables/lammps.dump" >frames.dump
expect_error 1 'frames.dump: line 12: a second frame starts here' frames.dump
cat "$tables/plain.csv" "$tables/plain.csv" | "$program" - >/dev/null 2>error.txt
grep -q 'warning: standard input: line 4: .*several frames' error.txt || fail "joined files gave no warning"
{ cat pair.txt && echo && cat pair.txt; } | "$program" - >/dev/null 2>error.txt
grep -q 'line 4: .*blocks of 2 rows.*several frames' error.txt || fail "frames between blank lines gave no warning"
{ echo '# t = 0' && cat pair.txt && echo '# t = 1' && cat pair.txt; } >times.txt
expect_error 1 "times.txt: line 4: a second frame starts here, with 't = 1'" times.txt

# The name of a file tells its format.
printf '2\nsalt\n11 0 1 1\n17 1 1 2\n' >SALT.XYZ
expect_same probes.csv pair.txt --targets SALT.XYZ
printf '2 0.25 1\n0 1 1\n1 1 2\n' >wide.vertex
expect_error 1 "wide.vertex: line 1: '2 0.25 1' may be the count" pair.txt --targets wide.vertex

printf '0;1,000;1\n1;1,000;2\n' >commas.csv
expect_same probes.csv - --targets commas.csv --decimal-comma <<END
0;0;1,000;1;0;0,500
1;0;2,000;0;0;1
END

echo '0 0 1  0 0 0' | "$program" - --targets target.txt --method direct --output flow.vtk
printf '%s\n' '# vtk DataFile Version 3.0' stewald ASCII 'DATASET UNSTRUCTURED_GRID' 'POINTS 1 double' '2 0 1' \
    'CELLS 1 2' '1 0' 'CELL_TYPES 1' 1 'POINT_DATA 1' 'VECTORS velocity double' '0 0 0' >expected.vtk
sed 's/-0/0/g' flow.vtk | cmp - expected.vtk || fail "VTK output"
"$program" vector.txt --format vtk | grep -q '^DATASET UNSTRUCTURED_GRID' || fail "--format vtk"

printf '# x y z fx fy fz\n0 0 1 1 0 0\n0 0 -0.5 1 0 0\n' >below.txt
printf '0 0 1 1 0 0\n\n0 0 2 nan 0 0\n' >nan.txt
printf 'x y z gx gy gz qx qy qz\n0 0 1 1 0 0 3 1 0\n' >named_gq.txt
expect_error 1 'below.txt: line 3: z = -0.5 is below the wall' below.txt
expect_error 1 'below.txt: line 3: z = -0.5 is below the wall' vector.txt --targets below.txt
"$program" below.txt --domain free >/dev/null
expect_error 1 "nan.txt: line 3: 'nan' in column fx is not finite" nan.txt
expect_error 1 'line 1: expected 9 values' vector.txt --kernel stresslet
expect_error 1 'needs --kernel stresslet --gq' named_gq.txt --kernel stresslet
expect_error 1 'cannot read absent.txt' absent.txt
expect_error 1 'cannot write absent/out.csv' vector.txt --output absent/out.csv

expect_error 2 'no source file'
expect_error 2 "unknown option '--kernal'" vector.txt --kernal rotlet
expect_error 2 'one of wall, free' vector.txt --domain periodic
expect_error 2 '--viscosity needs a positive number' vector.txt --viscosity -1
expect_error 2 '--tolerance needs a number below 1' vector.txt --tolerance 8
expect_error 2 '--threads needs a whole number' vector.txt --threads 1.5
expect_error 2 '--output needs a value' vector.txt --output
expect_error 2 '--gq needs --kernel stresslet' vector.txt --gq
expect_error 2 'would overwrite the input' vector.txt --output ./vector.txt

# A failed run keeps the old output, whether it fails in reading or in writing.
mkdir results
echo precious >results/kept.csv
expect_error 1 'not finite' nan.txt --output results/kept.csv
if (trap '' XFSZ && ulimit -f 0 && "$program" vector.txt --output results/kept.csv 2>/dev/null); then
    fail "a write past the file size limit was not reported"
fi
[ "$(cat results/*)" = precious ] || fail "a failed run changed the output folder"

ln -s results/kept.csv link.csv
"$program" vector.txt --output link.csv
[ -L link.csv ] || fail "the output replaced a symbolic link"
grep -q '^x,y,z,ux,uy,uz$' results/kept.csv || fail "output through a symbolic link"
