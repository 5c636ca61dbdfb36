# Shared by the bats suites. Each test runs in a fresh folder, with the built tools on the PATH.
bats_require_minimum_version 1.5.0

ROOT=$(cd "${BASH_SOURCE[0]%/*}/../.." && pwd)
BUILD=${BUILD:-$ROOT/build}
DATA=$ROOT/test/data
PATH=$BUILD/bin:$PATH
# Debian's readers (VTK, meshio, xarray) are installed for the system's Python.
PYTHON=${PYTHON:-/usr/bin/python3}
PLAIN_ADVECTION=(--set gamma=0 --set fast_steps=0 --set strain=0 --set limiter=0 --set band=0)
# Bytes are the same only on one back end.
export FRPCPF_BACKEND=cpu
export DATA PLAIN_ADVECTION OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMP_WAIT_POLICY=passive

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
}

# holds 'AWK CONDITION': the numbers are already in the text. To awk any other word, such as inf or nan, would be zero,
# and two numbers side by side one text, so those fail, as a missing number does.
holds() {
    local bare
    bare=$(sed -E 's/([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/0/g; s/\b(abs|log|exp|sqrt|sin|cos|atan0|int)\(/(/g' <<< "${1//$'\n'/ }")
    [[ ! $bare =~ [[:alpha:]_]|[0\)]\ *[0\(] ]] &&
        awk "function abs(x) { return x < 0 ? -x : x } BEGIN { exit !($1) }" && return
    echo "does not hold: $1" >&2
    return 1
}

# near VALUE EXPECTED RELATIVE_TOLERANCE
near() { holds "abs(($1) - ($2)) <= $3 * abs($2)"; }

measure() { frpcpf-error --print "$@"; }

info() { frpcpf-extract info "${@:2}" | awk -F'\t' -v name="$1" '$1 == name { print $2 }'; }

helper() { "$PYTHON" "$ROOT/test/lib/$1.py" "${@:2}"; }

# exits STATUS 'TEXT' COMMAND...: the command ends so, with one line that holds the text, and no output.
exits() {
    local status=0
    "${@:3}" > exits.out 2> exits.err || status=$?
    [[ $status -eq $1 && $(wc -l < exits.err) -eq 1 && ! -s exits.out ]] && grep -qF -- "$2" exits.err && return
    echo "${*:3}: exit $status, expected $1 and '$2': $(cat exits.err)" >&2
    return 1
}

refuses() { exits 2 "$@"; }

# Everything but the list of commands: fields, clock and mass history, through the checksums in the header.
content() { ncdump -h -p 17,17 "$1" | sed -e 1d -e '/:history = /,/" ;$/d'; }

same_state() { diff <(content "$1") <(content "$2") && content "$1" | grep -q 'phi_mean:crc32'; }

# vortex N ORDER [INIT OPTION]...
vortex() { frmesh-import --box "$1x$1" | frpcpf-init --case rider-kothe -p "${@:2}"; }

# slivers [INIT OPTION]...: a problem in which some cells take local steps, of advection and of relaxation.
slivers() {
    helper make_mesh tet 4 jitter=0.29 bend=0 seed=4 | frmesh-import |
        frpcpf-init -q -p 2 --shape 'sphere(.5,.6,.5,.3)' --velocity '.5-y,x-.5,0' --end-time 9 "$@"
}

# spot_mesh [GMSH OPTION]...: mesh.nc is the unit square, refined 30 times towards (0.5, 0.6).
spot_mesh() { gmsh -2 -v 1 -nt 1 "$@" "$ROOT/pipelines/bench/patch.geo" -o mesh.msh && frmesh-import mesh.msh -o mesh.nc; }

# mesh_with_gmsh NAME [GMSH OPTION]...: test/data/NAME.geo becomes mesh.msh.
mesh_with_gmsh() { gmsh -3 -v 1 -nt 1 "${@:2}" "$DATA/$1.geo" -o mesh.msh; }

# msh 'NODE|NODE|...' 'ELEMENT|...' [SECTION]: an MSH 2.2 file.
msh() {
    local nodes elements
    IFS='|' read -ra nodes <<< "$1"
    IFS='|' read -ra elements <<< "$2"
    printf '%s\n' "\$MeshFormat" '2.2 0 8' "\$EndMeshFormat" "\$Nodes" ${#nodes[@]} "${nodes[@]}" "\$EndNodes" \
        "\$Elements" ${#elements[@]} "${elements[@]}" "\$EndElements" "${@:3}"
}

needs_mpi() { ldd "$BUILD/bin/frpcpf-advect" | grep libmpi > /dev/null || skip 'built without MPI'; }

ranks() { timeout 120 mpirun --bind-to none -n "$@"; }

# differs_little STATE STATE LIMIT
differs_little() { frpcpf-error "$1" --against "$2" --tolerance l1="$3" --print l1; }

# The phase's centre of mass on a uniform mesh, as 'X Y'.
centre() { frpcpf-extract field "$@" | awk 'NR > 1 { sum += $4; x += $1 * $4; y += $2 * $4 } END { print x / sum, y / sum }'; }

# probed COLUMN X,Y[,Z] [STATE]: phi, u, v or w there.
probed() { frpcpf-extract probe --at "$2" "${@:3}" | awk -v name="$1" 'NR == 1 { while ($++column != name) continue } NR == 2 { print $column }'; }

# stays_full MESH [INIT OPTION]...: a constant phi = 1 is kept, which holds only if the scheme sees no divergence.
stays_full() {
    local low high
    read -r low high < <(frpcpf-init -q "$@" --shape 1 --inflow 1 --set band=0 | frpcpf-advect --steps "${STEPS:-10}" | measure min,max)
    holds "1 - $low < 1e-10 && $high - 1 < 1e-10"
}

# stays_full_where_wet MESH [INIT OPTION]...: the same for a flow that covers only some of the mesh; the rest stays empty.
stays_full_where_wet() {
    frpcpf-init -q "$@" --shape 1 --inflow 1 --set band=0 -o wet.nc
    frpcpf-advect wet.nc --steps 10 -o later.nc
    differs_little wet.nc later.nc 1e-11
    near "$(measure volume later.nc)" "(1 - $(info share_without_flow wet.nc)) * $(info measure wet.nc)" 1e-9
}

# same_fields STATE STATE LIMIT: phi and psi agree at every point.
same_fields() {
    paste <(frpcpf-extract field "$1") <(frpcpf-extract field "$2") |
        awk -v limit="$3" 'NR > 1 && !(($4 - $9) ^ 2 + ($5 - $10) ^ 2 <= limit ^ 2) { print; exit 1 } END { if (NR < 2 || NF != 10) exit 1 }'
}

# curvatures COLUMN < TABLE: the least and the greatest that are not zero.
curvatures() { awk -v c="$1" 'NR > 1 && $c { if (!n++ || $c < low) low = $c; if ($c > high) high = $c } END { print low, high }'; }

# curvature_is COLUMN EXPECTED RELATIVE_TOLERANCE < TABLE
curvature_is() {
    local low high
    read -r low high < <(curvatures "$1")
    near "$low" "$2" "$3" && near "$high" "$2" "$3"
}
