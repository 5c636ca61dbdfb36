#!/usr/bin/env bats
# The CUDA back end against the CPU's: under the host shim, or on a real device with `make test-gpu`.
load lib/helpers

DEVICE=$BUILD/shim
[[ -z ${FRPCPF_TEST_GPU:-} ]] || DEVICE=$BUILD/bin

needs_shim() { [[ $DEVICE == */shim ]] || skip 'steers the shim'; }

# same_fields STATE STATE LIMIT
same_fields() {
    paste <(frpcpf-extract field "$1") <(frpcpf-extract field "$2") |
        awk -v limit="$3" 'NR > 1 && !(($4 - $9) ^ 2 + ($5 - $10) ^ 2 <= limit ^ 2) { print; exit 1 } END { if (NR < 2 || NF != 10) exit 1 }'
}

# agrees LIMIT [ADVECT OPTION]...: on start.nc, after the steps and a preconditioning.
agrees() {
    frpcpf-advect start.nc --backend cpu "${@:2}" | frpcpf-precondition --backend cpu -o cpu.nc
    "$DEVICE/frpcpf-advect" start.nc --backend cuda "${@:2}" | "$DEVICE/frpcpf-precondition" --backend cuda -o cuda.nc
    same_fields cpu.nc cuda.nc "$1"
}

@test "2D cells agree to 1e-10 after 20 steps, while the band moves" {
    for kind in quad tri; do
        frmesh-import --box 12x12 --cell $kind | frpcpf-init --case rider-kothe -o start.nc
        agrees 1e-10 --steps 20
        [[ $(info band_cells cuda.nc) -ne $(info band_cells start.nc) ]]
    done
}

# bats test_tags=long
@test "3D cells agree to 1e-10 after 20 steps" {
    for kind in hex:3x3x3 tet:2x2x1 prism:3x2x2; do
        frmesh-import --box "${kind#*:}" --cell "${kind%:*}" | frpcpf-init -q -p 2 --case leveque --shape 'sphere(.4,.4,.4,.35)' -o start.nc
        agrees 1e-10 --steps 20
    done
}

# bats test_tags=long
@test "every order agrees on every kind" {
    for p in 1 4 6; do
        for kind in mixed2 mixed3 tet; do
            helper make_mesh $kind "$([[ $kind == tet ]] && echo 1 || echo 2)" | frmesh-import |
                frpcpf-init -q -p $p --shape 'sphere(.4,.4,0,.45)' --velocity 1,x,0 -o start.nc
            agrees 1e-10 --steps 1 --precondition-every 0
        done
    done
}

@test "local steps agree, in the kernels of any order and of a fixed one" {
    for p in 2 3; do
        slivers -p $p -o start.nc
        agrees 1e-10 --steps 2 --precondition-every 0
    done
}

@test "relaxation by lines agrees with that by points, where quads take local steps" {
    mesh_with_gmsh wall-layer -setnumber first 0.001
    frmesh-import mesh.msh | frpcpf-init -q -p 2 --shape 'circle(-1.3,.3,.8)' --stream-function 'y*(1-1/(x^2+y^2))' --end-time 1 -o start.nc
    agrees 1e-10 --steps 2 --precondition-every 0
}

@test "paper, cpf and single precision agree, on a curved graded mesh with an inflow and an unsteady flow" {
    helper make_mesh mixed2 6 order=2 grade=6 | frmesh-import -o mesh.nc
    for scheme in paper cpf tuned; do
        frpcpf-init mesh.nc -q -p 2 --scheme $scheme --shape 'circle(.7,.5,.4)' --inflow 'circle(t,.3,.2)' --velocity '1,sin(20*t+x)' -o start.nc
        agrees 1e-10 --steps 8
        near "$(info entered cuda.nc) + $(info left cuda.nc)" "$(info entered cpu.nc) + $(info left cpu.nc)" 1e-10
    done
    agrees 1e-3 --steps 8 --precision single
}

# bats test_tags=mpi
@test "two ranks, each on its own device, write the bytes of one" {
    needs_mpi
    vortex 12 2 -q -o start.nc
    "$DEVICE/frpcpf-advect" start.nc --backend cuda --steps 20 -o one.nc
    SHIM_DEVICES=2 SHIM_VERBOSE=1 SHIM_SEED=5 ranks 2 "$DEVICE/frpcpf-advect" start.nc --backend cuda --steps 20 -o two.nc < /dev/null 2> log
    cmp one.nc two.nc
    same_fields two.nc <(frpcpf-advect start.nc --backend cpu --steps 20) 1e-10
    [[ $DEVICE != */shim || $(grep ^device log | sort -u | xargs) == 'device 0 device 1' ]]
}

@test "without a device, auto falls back to the CPU and cuda exits 3" {
    vortex 8 2 -q -o start.nc
    export SHIM_DEVICES=0 CUDA_VISIBLE_DEVICES=
    for folder in "$DEVICE" "$BUILD/bin"; do
        "$folder/frpcpf-advect" start.nc --steps 2 | cmp - <(frpcpf-advect start.nc --steps 2 --backend cpu)
        exits 3 'no CUDA device' "$folder/frpcpf-advect" start.nc --backend cuda
    done
}

@test "auto uses a device that agrees with the CPU, and otherwise says why not" {
    needs_shim
    vortex 8 2 -q -o start.nc
    frpcpf-advect start.nc --steps 2 --backend cpu -o cpu.nc
    for precision in double single; do
        "$DEVICE/frpcpf-advect" start.nc --steps 2 --precision $precision --timing 2>&1 > /dev/null | grep -x $'backend\tcuda'
    done
    for fault in SHIM_FAULTY:'differs from the CPU' SHIM_OLD:'present but not used'; do
        env "${fault%:*}=1" "$DEVICE/frpcpf-advect" start.nc --steps 2 2> log | cmp - cpu.nc
        [[ $(wc -l < log) -eq 1 && $(cat log) == *"${fault#*:}"* ]]
    done
}

# bats test_tags=mpi
@test "ranks that share a device are told so" {
    needs_mpi
    needs_shim
    vortex 8 2 -q -o start.nc
    for devices in 1 2; do
        SHIM_DEVICES=$devices ranks 2 "$DEVICE/frpcpf-advect" start.nc --steps 1 -o end.nc < /dev/null 2> log
        [[ $(grep -c 'share a GPU' log) -eq $((2 - devices)) ]]
    done
}

@test "a followed flow, and a projected one on pyramids, agree" {
    frmesh-import --box 8x8 | frpcpf-init -q -p 2 --shape 'circle(.5,.5,.3)' --velocity 'x-.4,y*t' --divergence follow -o start.nc
    agrees 1e-10 --steps 5
    frmesh-import --box 2x1x1 --cell pyramid | frpcpf-init -q -p 1 --shape 'x+y-.8' --velocity 'y,x*z,x' --divergence project --wall all -o start.nc
    agrees 1e-10 --steps 3
}

@test "a failure of any runtime call, or a full device, is reported" {
    needs_shim
    vortex 8 1 -q -o start.nc
    for call in 0 1 2 3 5 8 13 21 34 55 89 144; do
        SHIM_FAIL_AT=$call exits 3 'CUDA: cuda' "$DEVICE/frpcpf-advect" start.nc --steps 3
    done
    SHIM_MEMORY=100000 exits 3 'memory' "$DEVICE/frpcpf-advect" start.nc --steps 3
}

# counted [LAUNCHER]...: the shim's counts for 6 steps of start.nc less those for 2, a step's worth in "step".
counted() {
    for steps in 2 6; do SHIM_COUNT=1 SHIM_DEVICES=2 "$@" "$DEVICE/frpcpf-advect" start.nc -q --backend cuda --timing --steps $steps -o end.nc < /dev/null 2> after-$steps; done
    awk -F'\t' 'NR == FNR { early[$1] = $2; next } !seen[$1]++ { print $1, ($2 - early[$1]) / 4 }' after-2 after-6 > step
}

count() { awk -v name="$1" '$1 == name { print $2; exit }' "${2:-step}"; }

@test "a step is one graph and one wait, and little crosses the bus, for a steady flow and a series" {
    needs_shim
    vortex 12 3 -q --set band=0 -o start.nc
    counted env
    holds "$(count launches) == 0 && $(count graphs) == 1 && $(count waits) == 1"
    helper make_vtk series
    for flow in '--case rider-kothe' '--velocity-file flow.pvd --shape circle(.5,.7,.2)'; do
        # shellcheck disable=SC2086 # several options
        frmesh-import --box 24x24 | frpcpf-init -q $flow -o start.nc
        counted env
        holds "$(count launches) + $(count graphs) <= 20 && $(count bus_bytes) < 0.02 * $(count kernel_bytes)"
    done
}

# bats test_tags=long
@test "the kernels of fixed kind and order agree, and move little more than they must" {
    needs_shim
    # KIND ORDER POINTS FACE_POINTS. A stage reads and writes two fields and reads their start, reads the flow, and
    # writes its own faces' two shares and reads its neighbours'.
    for cell in 'hex 3 64 96' 'hex 4 125 150' 'tet 3 20 40' 'tet 4 35 60'; do
        read -r kind order points face_points <<< "$cell"
        frmesh-import --box 2x2x2 --cell "$kind" | frpcpf-init -q -p "$order" --case leveque --shape 'sphere(.4,.4,.4,.45)' --set band=0 -o start.nc
        SHIM_COUNT=1 "$DEVICE/frpcpf-advect" start.nc -q --backend cuda --steps 1 --precondition-every 0 -o cuda.nc 2> counts
        same_fields cuda.nc <(frpcpf-advect start.nc -q --backend cpu --steps 1 --precondition-every 0) 1e-10
        holds "$(count busiest_bytes_a_block counts) < 1.5 * 4 * 8 * (9 * $points + 5 * $face_points)"
    done
}

# bats test_tags=mpi
@test "two ranks trade one pinned message each way an exchange, and wait only for the halo's stream" {
    needs_mpi
    needs_shim
    vortex 12 2 -q --set band=0 -o start.nc
    counted ranks 2
    holds "$(count messages) > 0 && $(count messages) <= $(count exchanges) && $(count halo_waits) == $(count exchanges) && $(count waits) == 1"
    run ! env SHIM_SKIP_WAITS=1 SHIM_DEVICES=2 bash -c "mpirun -n 2 $DEVICE/frpcpf-advect start.nc --backend cuda --steps 6 -o hasty.nc < /dev/null && cmp hasty.nc end.nc"
}

@test "the shim catches a missing barrier, and a kernel that touches the host's memory" {
    needs_shim
    vortex 8 3 -q -o start.nc
    agrees 1e-10 --steps 1
    for fault in SHIM_SKIP_BARRIER=0 SHIM_UNPINNED=1; do
        env $fault "$DEVICE/frpcpf-advect" start.nc --backend cuda --steps 1 -o cuda.nc || continue
        run ! same_fields cuda.nc <(frpcpf-advect start.nc --backend cpu --steps 1) 1e-10
    done
}

@test "the benchmark for devices gives its table" {
    needs_shim
    PATH=$DEVICE:$PATH CASES='rider-kothe:8x8:quad:2:3' "$ROOT/pipelines/bench/gpu" > table
    [[ $(grep -c '^| rider-kothe' table) -eq 2 ]]
    holds "$(awk -F'|' '/double/ { print $(NF - 1) }' table) < 1e-12"
}
