#!/usr/bin/env bats
# CF netCDF flows as models write them, and the run's clock.
load lib/helpers

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    frmesh-import --box 8x8 -o mesh.nc
}

with_flow() { frpcpf-init mesh.nc -q --shape 1 --velocity-file "$@"; }

# moved FILE [OPTION]...: how far a disc goes along x.
moved() {
    frmesh-import --box 24x24 | frpcpf-init -q --shape 'circle(.3,.5,.15)' --velocity-file "$@" | frpcpf-advect | centre | awk '{ print $1 - 0.3 }'
}

@test "one flow is the same in every layout, packing and unit" {
    forms=(standard centimetres packed staggered curvilinear vector shuffled ugrid faces far_fault)
    helper make_cf "${forms[@]}"
    for form in "${forms[@]}"; do
        with_flow "$form.nc" -o state.nc
        near "$(probed u 0.41,0.33 state.nc)" 0.17 1e-3
        near "$(probed v 0.41,0.33 state.nc)" -0.09 1e-3
        stays_full mesh.nc --velocity-file "$form.nc"
    done
    for form in standard staggered curvilinear ugrid; do
        [[ $(frmesh-import $form.nc | info cells) == 64 && $(frmesh-import $form.nc | info extent) == 0:1,0:1 ]]
    done
}

@test "missing and invalid values are land, and an undeclared one is refused with its place" {
    helper make_cf fill missing valid_range valid_min valid_max fault
    for form in fill missing valid_range valid_min valid_max; do
        with_flow $form.nc -o state.nc
        [[ $(info share_without_flow state.nc) == 0.25 && $(probed u 0.95,0.2 state.nc) == 0 ]]
        holds "$(info reference_speed state.nc) < 0.71"
        stays_full_where_wet mesh.nc --velocity-file $form.nc
    done
    refuses 'u at y = 0 (index 0), x = 0.875 (index 7) is not finite' with_flow fault.nc
}

@test "a depth, a member and a field are chosen by name, and the message lists the choices" {
    helper make_cf layers two
    refuses 'also runs along member' with_flow layers.nc
    near "$(with_flow layers.nc --velocity-at member=1 --velocity-at depth=10 | probed u 0.41,0.33)" 0.68 1e-9
    refuses 'runs from 0.5 to 10' with_flow layers.nc --velocity-at member=1 --velocity-at depth=500
    refuses 'no such dimension' with_flow layers.nc --velocity-at member=1 --velocity-at depth=10 --velocity-at layer=1
    refuses "'sea_water_velocity_e,sea_water_velocity_n', 'wind_e,wind_n'" with_flow two.nc
    near "$(with_flow two.nc --velocity-name wind_e,wind_n | probed u 0.41,0.33)" 0.17 1e-9
}

@test "depths that count downwards keep water rising, on a mesh of heights or of depths" {
    helper make_cf down
    frmesh-import down.nc -o mesh.nc
    [[ $(info extent mesh.nc) == 0:1,0:1,-1:0 ]]
    near "$(with_flow down.nc | probed u 0.5,0.5,-0.3)" 0.3 1e-9
    near "$(with_flow down.nc | probed w 0.5,0.5,-0.3)" 0.1 1e-9
    frmesh-import --box 2x2x2 -o mesh.nc
    near "$(with_flow down.nc | probed w 0.5,0.5,0.3)" -0.1 1e-9
}

@test "the clock is the file's, in the velocity's unit of time, and dates count in seconds" {
    helper make_cf dated minutes late
    near "$(moved dated.nc)" 0.36 1e-3
    near "$(moved dated.nc --start-time 2020-02-29T00:30 --end-time '2020-02-29 01:30:00')" 0.18 1e-3
    near "$(moved minutes.nc)" 0.4 1e-3
    [[ $(with_flow minutes.nc | info time) == 1 && $(with_flow minutes.nc | info end_time) == 3 ]]
    near "$(moved late.nc)" 0.2 1e-3
    [[ $(with_flow late.nc --end-time 1 | info time) == 0 ]]
    refuses 'before it starts' with_flow minutes.nc --end-time 0.5
    refuses 'is a date' with_flow late.nc --start-time 2020-01-01
}

@test "levels are linear in time, or cubic on request" {
    helper make_cf quadratic
    near "$(moved quadratic.nc)" 0.353 1e-3
    near "$(moved quadratic.nc --time-interpolation cubic)" '1 / 3' 1e-3
}

@test "a patch of sea moves the right distance and keeps its true area, across the seam of longitude" {
    helper make_cf sea
    frmesh-import --box 48x32 --extent -3:3,58:62 |
        frpcpf-init -q --shape 'circle(-1,59.8,.6)' --velocity-file sea.nc --end-time 1e5 -o start.nc
    near "$(measure volume start.nc)" '3.14159265 * (0.6 * 111195) ^ 2 * cos(59.8 * 3.14159265 / 180)' 0.01
    near "$(probed u 0,60 start.nc)" 1 0.02
    frpcpf-advect start.nc -o end.nc
    near "$(measure volume end.nc)" "$(measure volume start.nc)" 1e-12
    read -r x y < <(centre end.nc)
    near "$x + 1" '1e5 / 111195 / cos(60.02 * 3.14159265 / 180)' 0.01
    near "$y - 59.8" '5e4 / 111195' 0.02
    stays_full start.nc --velocity-file sea.nc
}

@test "--continue keeps the field, the clock and the history, and takes a new flow or end" {
    helper make_cf dated next_day
    frmesh-import --box 24x24 | frpcpf-init -q --shape 'circle(.3,.5,.15)' --velocity-file dated.nc --end-time 3600 | frpcpf-advect -o half.nc
    frpcpf-init half.nc --continue --end-time 7200 | frpcpf-advect -o whole.nc
    frpcpf-error whole.nc --tolerance l1=1e-3
    frpcpf-init whole.nc -q --continue --velocity-file next_day.nc --end-time 10800 | frpcpf-advect -o back.nc
    differs_little back.nc half.nc 5e-4
    [[ $(frpcpf-extract history back.nc | awk 'NR == 2 { print $1 }') == 0 && $(frpcpf-error back.nc | cut -f 3 | tail -n 1) == - ]]
    refuses 'has no exact solution' measure l1 back.nc
    refuses 'keeps the state' frpcpf-init half.nc --continue --shape x
}

@test "a flow store gives the same run, stays out of checkpoints, moves with them, and is checked" {
    helper make_cf 10
    start() { frmesh-import --box 16x16 | frpcpf-init -q --shape 'circle(.3,.5,.15)' --velocity-file 10.nc "$@"; }
    mkdir run
    start --flow-store run/flow.bin -o run/start.nc
    frpcpf-advect run/start.nc --until 0.5 -o half.nc
    holds "$(stat -c %s half.nc) < $(stat -c %s run/flow.bin) / 4"
    diff <(frpcpf-extract field half.nc) <(start | frpcpf-advect --until 0.5 | frpcpf-extract field)
    mv run moved
    frpcpf-advect moved/start.nc --steps 1 -o out.nc
    refuses 'run/flow.bin' frpcpf-advect half.nc
    printf x | dd of=moved/flow.bin bs=1 seek=999 conv=notrunc status=none
    refuses 'fails its checksum' frpcpf-advect moved/start.nc
}

# bats test_tags=long,memory
@test "with a store, a thousand levels take the memory of ten" {
    helper make_cf 10 1000
    peak() { /usr/bin/time -f %M "$@" 2>&1; }
    frmesh-import --box 24x24 -o mesh.nc
    for n in 10 1000; do
        starts[n]=$(peak frpcpf-init mesh.nc -q --shape 'circle(.3,.5,.15)' --velocity-file $n.nc --flow-store $n.bin -o start.nc)
        runs[n]=$(peak frpcpf-advect -q start.nc -o end.nc)
    done
    holds "${starts[1000]} < 1.5 * ${starts[10]} && ${runs[1000]} < 1.5 * ${runs[10]}"
}
