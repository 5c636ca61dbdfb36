#!/usr/bin/env bats
# Periodic and open boundaries, and the mass that crosses them.
load lib/helpers

# crossing_error BOX AXES SHAPE VELOCITY: one period along the diagonal.
crossing_error() {
    frmesh-import --box "$1" --periodic "$2" | frpcpf-init -p 2 --shape "$3" --velocity "$4" --end-time "$5" |
        frpcpf-advect -o end.nc
    frpcpf-error end.nc --tolerance mass=1e-12 --print l1
}

@test "a disc through a periodic corner has the error of one that crosses nothing" {
    near "$(crossing_error 32x32 x,y 'circle(0.875,0.875,0.15)' 1,1 0.375)" \
        "$(crossing_error 32x32 x,y 'circle(0.3125,0.3125,0.15)' 1,1 0.375)" 0.1
}

# bats test_tags=long
@test "so has a sphere" {
    near "$(crossing_error 16x16x16 x,y,z 'sphere(0.875,0.875,0.875,0.2)' 1,1,1 0.25)" \
        "$(crossing_error 16x16x16 x,y,z 'sphere(0.375,0.375,0.375,0.2)' 1,1,1 0.25)" 0.1
}

@test "drops and bubbles wrap round a periodic boundary" {
    frmesh-import --box 32x32 --periodic x,y -o mesh.nc
    whole=$(frpcpf-init mesh.nc --shape 'circle(0.5,0.5,0.2)' | measure volume)
    near "$(frpcpf-init mesh.nc --shape 'circle(0,1,0.2)' | measure volume)" "$whole" 1e-9
    near "$(frpcpf-init mesh.nc --shape '-circle(0,1,0.2)' | measure volume)" "1 - $whole" 1e-9
}

@test "phase enters an empty box as --inflow says, with the band on" {
    frmesh-import --box 32x32 | frpcpf-init --inflow 1 --velocity 1,0 --end-time 0.5 | frpcpf-advect -o end.nc
    near "$(measure volume end.nc)" 0.5 0.01
    frpcpf-error end.nc --tolerance mass=1e-12 --tolerance shape=2e-3
    holds "$(info band_cells end.nc) < 512"
}

@test "a drop that --inflow carries in arrives whole and in place" {
    frmesh-import --box 32x32 --cell tri | frpcpf-init --inflow 'circle(t-0.3,0.5,0.2)' --velocity 1,0 --end-time 0.8 |
        frpcpf-advect | frpcpf-error --tolerance mass=1e-12 --tolerance relative=0.01 --tolerance shape=1e-3
}

@test "phase leaves where the flow leaves, and the history records it" {
    frmesh-import --box 16x16 | frpcpf-init --shape 'x-0.5' --velocity 1,0 --end-time 1 -o start.nc
    frpcpf-advect start.nc --until 0.25 -o middle.nc
    near "$(info left middle.nc)" 0.25 1e-3
    frpcpf-advect middle.nc | frpcpf-error --tolerance mass=1e-12 --tolerance volume=1e-3
}

@test "resting cells full of phase keep the mass exact in a flow that is not quite divergence-free" {
    for scheme in tuned 'paper --set band=1e-4'; do
        # shellcheck disable=SC2086 # several words on purpose
        frmesh-import --box 32x32 | frpcpf-init -q -p 2 --scheme $scheme --shape 'circle(0.5,0.5,0.35)' --end-time 0.2 \
            --velocity '0.5-y+1e-4*x*t, x-0.5' | frpcpf-advect | frpcpf-error --tolerance mass=1e-12 --print mass
    done
}
