#!/usr/bin/env bats
# No output replaces an input, and no input may change under a run.
load lib/helpers

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    helper make_conventions times seconds 0
    frmesh-import flow.nc --refine 4 -o mesh.nc
    frpcpf-init mesh.nc -q --shape 'circle(5e5,5e5,2e5)' --velocity-file flow.nc --flow-store store -o start.nc
}

@test "an output that is an input is refused, under any name or link" {
    helper make_conventions collection 0:1 1:1 2:1
    helper make_stl sphere > ball.stl
    echo .5 .5 > points
    frmesh-import --box 4x4 -o square.nc
    ln -s flow.nc soft.nc
    ln flow.nc hard.nc
    cksum ./*.nc ./*.vti store points ball.stl > sums
    for name in flow.nc ./flow.nc soft.nc hard.nc; do
        refuses 'is also an input' frpcpf-init mesh.nc -q --shape 1 --velocity-file flow.nc --flow-store $name -o new.nc
        refuses 'is also an input' frpcpf-init mesh.nc -q --shape 1 --velocity-file flow.nc -o $name
        refuses 'is also an input' frmesh-import flow.nc -o $name
    done
    refuses 'is also an input' frpcpf-init square.nc -q --shape 1 --velocity-file flow.pvd --flow-store 2.vti -o new.nc
    refuses 'is the input' frpcpf-init mesh.nc --shape 1 --velocity-file flow.nc --flow-store ./mesh.nc -o new.nc
    refuses 'is also an input' frpcpf-init start.nc -q --continue --velocity-file flow.nc --flow-store store -o new.nc
    refuses 'is also an input' frpcpf-init <(frmesh-import --box 4x4x4) -q --shape 'stl("ball.stl")' -o ball.stl
    refuses 'is also an input' frpcpf-advect start.nc -o store
    refuses 'is also an input' frpcpf-advect start.nc --checkpoint store -o new.nc
    refuses 'is also an input' frpcpf-precondition start.nc -o store
    refuses 'is also an input' frpcpf-extract probe start.nc --points points -o points
    refuses 'is also an input' frpcpf-extract info start.nc -o start.nc
    # shellcheck disable=SC2094 # which is the point
    refuses 'is also an input' frmesh-import -o flow.nc < flow.nc
    cksum ./*.nc ./*.vti store points ball.stl | cmp - sums
}

@test "a state may replace itself, with its store" {
    frpcpf-advect start.nc --until 1 -o start.nc
    frpcpf-init start.nc -q --continue --velocity-file flow.nc --flow-store store -o start.nc
    [[ $(frpcpf-advect start.nc | measure time) == 3 ]]
}

# The run waits at its first snapshot, which is a named pipe, while the store is spoilt.
@test "a store that is cut or changed during a run ends it with a message" {
    cp store whole
    mkfifo s0.nc
    for spoil in 'truncate -s 0 store' 'dd if=/dev/urandom of=store bs=64 seek=1 count=40000 conv=notrunc status=none'; do
        cp whole store
        frpcpf-advect start.nc --snapshots 's%d.nc' --snapshot-every 100 -o end.nc 2> said &
        { $spoil && cat; } < s0.nc > /dev/null
        status=0
        wait $! || status=$?
        [[ $status == 2 && ! -e end.nc ]]
        grep 'store: the flow store has changed during the run' said
    done
}

@test "a fixed step that cannot reach the end is refused" {
    refuses 'cannot reach t = 3' frpcpf-advect start.nc --dt 1e-300
    refuses 'cannot reach t = 8' frpcpf-advect <(vortex 4 1 -q --set dt=1e-14)
    [[ $(frpcpf-advect start.nc --dt 1e-14 --steps 2 | measure steps) == 2 ]]
}

@test "a series whose name is not UTF-8 points at files that exist" {
    frpcpf-extract contour start.nc start.nc -o $'caf\xe9\x01.pvd'
    "$PYTHON" -c 'import os, sys, xml.etree.ElementTree as tree
names = [item.get("file") for item in tree.parse(sys.argv[1]).iter("DataSet")]
sys.exit(len(names) != 2 or not all(map(os.path.exists, names)))' $'caf\xe9\x01.pvd'
}
