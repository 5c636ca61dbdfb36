#!/usr/bin/env bats
# The CUDA back end against the CPU's, under the host shim. With FRPCPF_TEST_BACKEND=cuda it is a real device, and with
# cpu, two threads stand in for one. The GPU kit runs this file with little but a shell.
load lib/helpers

BACKEND=${FRPCPF_TEST_BACKEND:-cuda} DEVICE=$BUILD/shim HOST=$BUILD/shim/backend-host
[[ -z ${FRPCPF_TEST_BACKEND:-} ]] || DEVICE=$BUILD/bin HOST=$BUILD/test/backend-host

setup_file() {
    export MESHES=$ROOT/test/meshes
    [[ -d $MESHES ]] || "$ROOT/test/lib/device-meshes" "$BATS_FILE_TMPDIR"
    [[ -d $MESHES ]] || MESHES=$BATS_FILE_TMPDIR
}

on_device() { OMP_NUM_THREADS=2 "$DEVICE/$1" --backend "$BACKEND" "${@:2}"; }

# agrees LIMIT [ADVECT OPTION]...: on start.nc, after the steps and a preconditioning; in double precision unless told.
agrees() {
    frpcpf-advect start.nc --backend cpu --precision double "${@:2}" | frpcpf-precondition --backend cpu -o cpu.nc
    on_device frpcpf-advect start.nc --precision double "${@:2}" | on_device frpcpf-precondition -o cuda.nc
    same_fields cpu.nc cuda.nc "$1"
}

@test "a disc is where the flow takes it, with its mass" {
    frmesh-import --box 12x12 | frpcpf-init --shape 'circle(.35,.4,.25)' --velocity 1,.5 --end-time .2 | on_device frpcpf-advect -o end.nc
    holds "$(measure shape end.nc) < 1e-3 && abs($(measure mass end.nc)) < 1e-13"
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
@test "distorted cells of every kind agree, at low and high orders" {
    for p in 1 4 6; do
        for mesh in mixed2 mixed3 tet; do
            frmesh-import "$MESHES/$mesh.msh" | frpcpf-init -q -p $p --shape 'sphere(.4,.4,0,.45)' --velocity 1,x,0 -o start.nc
            agrees 1e-10 --steps 1 --precondition-every 0
        done
    done
}

# bats test_tags=long
@test "every kind agrees at every order, in both precisions" {
    orders='1 2 3 4 5 6'
    [[ $DEVICE != */shim ]] || orders=2
    for kind in quad:5x5 tri:4x4 hex:3x2x2 tet:2x1x1 prism:2x2x1 pyramid:2x1x1; do
        frmesh-import --box "${kind#*:}" --cell "${kind%:*}" -o mesh.nc
        for p in $orders; do
            echo "$kind, p = $p"
            frpcpf-init mesh.nc -q -p "$p" --shape 'sphere(.4,.4,0,.45)' --velocity 1,x,0 --set band=0 -o start.nc
            agrees 1e-9 -q --steps 2
            agrees 2e-3 -q --steps 2 --precision single
        done
    done
}

@test "local steps agree, in the kernels of any order and of a fixed one" {
    for p in 2 3; do
        frmesh-import "$MESHES/slivers.msh" | frpcpf-init -q -p $p --shape 'sphere(.5,.6,.5,.3)' --velocity '.5-y,x-.5,0' -o start.nc
        agrees 1e-10 --steps 2 --precondition-every 0
    done
}

@test "relaxation by lines agrees with that by points, where quads take local steps" {
    frmesh-import "$MESHES/wall-layer.msh" | frpcpf-init -q -p 2 --shape 'circle(-1.3,.3,.8)' --stream-function 'y*(1-1/(x^2+y^2))' --end-time 1 -o start.nc
    agrees 1e-10 --steps 2 --precondition-every 0
}

@test "paper, cpf and single precision agree, on a curved graded mesh with an inflow and an unsteady flow" {
    frmesh-import "$MESHES/curved.msh" -o mesh.nc
    for scheme in paper cpf tuned; do
        frpcpf-init mesh.nc -q -p 2 --scheme $scheme --shape 'circle(.7,.5,.4)' --inflow 'circle(t,.3,.2)' --velocity '1,sin(20*t+x)' -o start.nc
        agrees 1e-10 --steps 8
        near "$(info entered cuda.nc) + $(info left cuda.nc)" "$(info entered cpu.nc) + $(info left cpu.nc)" 1e-10
    done
    agrees 1e-3 --steps 8 --precision single
}

@test "a followed flow, and a projected one on pyramids, agree" {
    frmesh-import --box 8x8 | frpcpf-init -q -p 2 --shape 'circle(.5,.5,.3)' --velocity 'x-.4,y*t' --divergence follow -o start.nc
    agrees 1e-10 --steps 5
    frmesh-import --box 2x1x1 --cell pyramid | frpcpf-init -q -p 1 --shape 'x+y-.8' --velocity 'y,x*z,x' --divergence project --wall all -o start.nc
    agrees 1e-10 --steps 3
}

@test "normal motion agrees, in 2D and 3D" {
    frmesh-import "$MESHES/curved.msh" | frpcpf-init -q -p 2 --shape 'circle(.7,.5,.3)' --velocity 1,0 --normal-speed 'x+t' --end-time 1 -o start.nc
    agrees 1e-9 --steps 2
    near "$(info entered cuda.nc)" "$(info entered cpu.nc)" 1e-9
    frmesh-import --box 2x2x2 | frpcpf-init -q -p 2 --shape 'sphere(.4,.3,.45,.4)' --normal-speed -.5 -o start.nc
    agrees 1e-9 --steps 1
}

@test "a restart, and a run with snapshots, have the bytes of the unbroken run" {
    vortex 12 2 -q -o start.nc
    on_device frpcpf-advect start.nc --steps 10 | frpcpf-extract field > whole
    on_device frpcpf-advect start.nc --steps 4 | on_device frpcpf-advect --steps 6 | frpcpf-extract field | cmp - whole
    on_device frpcpf-advect start.nc --steps 10 --snapshots 'at-%d.nc' --snapshot-every 0.1 | frpcpf-extract field | cmp - whole
    [[ -s at-2.nc ]]
}

@test "auto passes its trial in both precisions" {
    [[ $BACKEND == cuda ]] || skip 'needs a device'
    vortex 8 2 -q -o start.nc
    for precision in double single; do
        FRPCPF_BACKEND='' FRPCPF_GPU_POINTS=0 "$DEVICE/frpcpf-advect" start.nc --steps 2 --precision $precision --timing 2>&1 > /dev/null |
            grep -x $'backend\tcuda'
    done
}

@test "the library gives the CPU's fractions and fluxes" {
    frmesh-import --box 10x10 -o mesh.nc
    "$HOST" cpu mesh.nc > cpu.tsv
    OMP_NUM_THREADS=2 "$HOST" "$BACKEND" mesh.nc > device.tsv
    read -r cells phase gap < <(paste cpu.tsv device.tsv | awk '{ phase += $3; gap += ($1 - $3) ^ 2 + ($2 - $4) ^ 2 } END { print NR, phase / NR, sqrt(gap) }')
    holds "$cells == 100 && $gap < 1e-9"
    near "$phase" '3.1416 * (0.26 ^ 2 + 3.29 * (2 / 90) ^ 2)' 0.01
}

# bats test_tags=mpi
@test "two ranks, each on its own device, write the bytes of one" {
    needs_mpi
    vortex 12 2 -q --set single=0 -o start.nc
    "$DEVICE/frpcpf-advect" start.nc --backend "$BACKEND" --steps 20 -o one.nc
    SHIM_DEVICES=2 SHIM_VERBOSE=1 SHIM_SEED=5 ranks 2 "$DEVICE/frpcpf-advect" start.nc --backend "$BACKEND" --steps 20 -o two.nc < /dev/null 2> log
    cmp one.nc two.nc
    same_fields two.nc <(frpcpf-advect start.nc --backend cpu --steps 20) 1e-10
    [[ $DEVICE != */shim || $(grep ^device log | sort -u | xargs) == 'device 0 device 1' ]]
}
