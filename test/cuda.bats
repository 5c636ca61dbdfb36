#!/usr/bin/env bats
# What the CUDA back end does with its device, and how one is chosen: under the host shim, which these tests steer.
load lib/helpers

DEVICE=$BUILD/shim
export FRPCPF_BACKEND='' FRPCPF_GPU_POINTS=0

backend_of() { "$@" --timing 2>&1 > /dev/null | sed -n 's/^backend\t//p'; }

# bats test_tags=packaging
@test "no kernel reads through the non-coherent cache, which may miss what the kernel has written" {
    command -v nvcc || skip 'needs nvcc'
    [[ -e $BUILD/obj/cuda/any-double.o ]] || skip 'built without CUDA'
    # CUDA's own sine may read its constant tables that way, just after it has named one.
    noncoherent_loads() { awk '/mov.*__cudart_/ { table = NR } /ld\.global\.nc/ && (!table || NR > table + 40) { print; found = 1 } END { exit !found }' "$1"; }
    echo '__global__ void k(double *__restrict__ a, const double *__restrict__ b) { *a = *b; }' > control.cu
    nvcc -ptx control.cu
    noncoherent_loads control.ptx
    for object in "$BUILD"/obj/cuda/*.o; do
        grep -q '\.entry' "${object%.o}.ptx"
        [[ -z $(noncoherent_loads "${object%.o}.ptx") ]]
    done
}

@test "without a device, auto falls back to the CPU and cuda exits 3" {
    vortex 8 2 -q -o start.nc
    export SHIM_DEVICES=0 CUDA_VISIBLE_DEVICES=
    for folder in "$DEVICE" "$BUILD/bin"; do
        "$folder/frpcpf-advect" start.nc --steps 2 | cmp - <(frpcpf-advect start.nc --steps 2 --backend cpu)
        exits 3 'no CUDA device' "$folder/frpcpf-advect" start.nc --backend cuda
    done
}

@test "auto says why it leaves a device that is too old, computes wrongly, gives NaN or fails" {
    vortex 8 2 -q -o start.nc
    frpcpf-advect start.nc --steps 2 --backend cpu -o cpu.nc
    for fault in SHIM_FAULTY=2:'differs from the CPU' SHIM_FAULTY=nan:'is not used' SHIM_FAIL_AT=20:'in a trial CUDA' SHIM_OLD=1:'present but not used'; do
        env "${fault%:*}" "$DEVICE/frpcpf-advect" start.nc --steps 2 2> log | cmp - cpu.nc
        [[ $(wc -l < log) -eq 1 && $(cat log) == *"${fault#*:}"* ]]
    done
}

@test "the trial finds a fault in the kernels of the run's own kind and order" {
    # Hexes at p = 4 have 128 threads a block, and at p = 2 they have 64.
    export SHIM_FAULTY=2 SHIM_FAULTY_THREADS=128
    for expected in 2:cuda 4:cpu; do
        frmesh-import --box 2x2x2 | frpcpf-init -q -p "${expected%:*}" --case leveque --set single=0 -o start.nc
        [[ $(backend_of "$DEVICE/frpcpf-advect" start.nc --steps 0) == "${expected#*:}" ]]
    done
}

@test "auto leaves a small problem on the CPU, and the environment can name the back end" {
    unset FRPCPF_GPU_POINTS
    vortex 80 3 -q -o start.nc
    [[ $(backend_of "$DEVICE/frpcpf-advect" start.nc --steps 0) == cpu ]]
    [[ $(FRPCPF_BACKEND=cuda backend_of "$DEVICE/frpcpf-advect" start.nc --steps 0) == cuda ]]
    [[ $(FRPCPF_BACKEND=cuda backend_of "$DEVICE/frpcpf-advect" start.nc --steps 0 --backend cpu) == cpu ]]
    FRPCPF_BACKEND=gpu refuses FRPCPF_BACKEND "$DEVICE/frpcpf-advect" start.nc
    vortex 80 3 -q --set band=0 -o start.nc
    [[ $(backend_of "$DEVICE/frpcpf-advect" start.nc --steps 0) == cuda ]]
}

# bats test_tags=mpi
@test "ranks that share a device are told so" {
    needs_mpi
    vortex 8 2 -q -o start.nc
    for devices in 1 2; do
        SHIM_DEVICES=$devices ranks 2 "$DEVICE/frpcpf-advect" start.nc --steps 1 -o end.nc < /dev/null 2> log
        [[ $(grep -c 'share a GPU' log) -eq $((2 - devices)) ]]
    done
    # As under --gpus-per-task=1, each rank sees only a device of its own.
    ranks 1 env CUDA_VISIBLE_DEVICES=0 "$DEVICE/frpcpf-advect" start.nc --steps 1 --timing -o end.nc : \
        -n 1 env CUDA_VISIBLE_DEVICES=1 "$DEVICE/frpcpf-advect" start.nc --steps 1 --timing -o end.nc < /dev/null 2> log
    [[ $(cat log) == *$'backend\tcuda'* && $(cat log) != *'share a GPU'* ]]
}

@test "a failure of any runtime call, or a full device, is reported" {
    vortex 8 1 -q -o start.nc
    for call in 0 1 2 3 5 8 13 21 34 55 89 144; do
        SHIM_FAIL_AT=$call exits 3 'CUDA: cuda' "$DEVICE/frpcpf-advect" start.nc --backend cuda --steps 3
    done
    SHIM_MEMORY=100000 exits 3 'memory' "$DEVICE/frpcpf-advect" start.nc --backend cuda --steps 3
}

# counted [LAUNCHER]...: the shim's counts for 6 steps of start.nc less those for 2, a step's worth in "step".
counted() {
    for steps in 2 6; do SHIM_COUNT=1 SHIM_DEVICES=2 "$@" "$DEVICE/frpcpf-advect" start.nc -q --backend cuda --timing --steps $steps -o end.nc < /dev/null 2> after-$steps; done
    awk -F'\t' 'NR == FNR { early[$1] = $2; next } !seen[$1]++ { print $1, ($2 - early[$1]) / 4 }' after-2 after-6 > step
}

count() { awk -v name="$1" '$1 == name { print $2; exit }' "${2:-step}"; }

@test "a step is one graph and one wait, and little crosses the bus, for a steady flow and a series" {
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
    # KIND ORDER POINTS FACE_POINTS. A stage reads and writes two fields and reads their start, reads the flow, and
    # writes its own faces' two half fluxes and reads its neighbours'.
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
    vortex 12 2 -q --set band=0 -o start.nc
    counted ranks 2
    holds "$(count messages) > 0 && $(count messages) <= $(count exchanges) && $(count halo_waits) == $(count exchanges) && $(count waits) == 1"
    run ! env SHIM_SKIP_WAITS=1 SHIM_DEVICES=2 bash -c "mpirun -n 2 $DEVICE/frpcpf-advect start.nc --backend cuda --steps 6 -o hasty.nc < /dev/null && cmp hasty.nc end.nc"
}

@test "the shim catches a missing barrier, and a kernel that touches the host's memory" {
    vortex 8 3 -q -o start.nc
    "$DEVICE/frpcpf-advect" start.nc --backend cuda --precision double --steps 1 -o cuda.nc
    same_fields cuda.nc <(frpcpf-advect start.nc --backend cpu --precision double --steps 1) 1e-10
    for fault in SHIM_SKIP_BARRIER=0 SHIM_UNPINNED=1; do
        env $fault "$DEVICE/frpcpf-advect" start.nc --backend cuda --precision double --steps 1 -o cuda.nc || continue
        run ! same_fields cuda.nc <(frpcpf-advect start.nc --backend cpu --precision double --steps 1) 1e-10
    done
}

@test "the benchmark for devices gives its tables" {
    PATH=$DEVICE:$PATH KERNELS=$DEVICE/kernels COPY_MEGABYTES=0.01 CASES=rider-kothe:8x8:quad:2:double "$ROOT/pipelines/bench/gpu" > table
    holds "$(awk -F'|' '/double/ { print $(NF - 1); exit }' table) < 1e-12"
    holds "$(awk -F'|' '/advection/ { print $(NF - 3) }' table) > 0"
}
