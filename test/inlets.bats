#!/usr/bin/env bats
# Inlets, and the history of each boundary, against fluxes that are known exactly.
load lib/helpers

# crossed STATE BOUNDARY: what has entered and left there.
crossed() { frpcpf-extract boundaries "$1" | awk -F'\t' -v name="$2" '$2 == name { last = $3 " " $4 } END { print last }'; }

sums_to_history() {
    awk 'FNR == 1 { next } FNR == NR { entered[$1] += $3; left[$1] += $4; next }
        !($1 in left) || (entered[$1] - $5)^2 + (left[$1] - $6)^2 > 1e-22 * ($5 + $6)^2 { exit 1 }' \
        <(frpcpf-extract boundaries "$1") <(frpcpf-extract history "$1")
}

@test "a disc that leaves by a corner is shared between its two sides as the geometry says" {
    for mesh in '24x24' '24x24 --cell tri' '24x24x1 --extent 0:1,0:1,0:.04 --cell prism'; do
        # shellcheck disable=SC2086 # several options
        frmesh-import --box $mesh | frpcpf-init -q --shape 'circle(.6,.5,.2)' --end-time 1 \
            --velocity "1,1$([[ $mesh != *prism ]] || echo ,0)" | frpcpf-advect -q -o end.nc
        sums_to_history end.nc
        read -r _ right < <(crossed end.nc xmax)
        read -r _ top < <(crossed end.nc ymax)
        # The diagonal cuts off a segment of the disc, at 0.354 of its radius from the centre.
        holds "abs($top / ($top + $right) - .2797) < .005 && $(measure volume end.nc) < 1e-3 * $top"
        [[ $(crossed end.nc xmin) == '0 0' ]]
    done
    [[ $(frpcpf-extract boundaries end.nc | head -n 1) == $'time\tboundary\tentered\tleft' ]]
}

@test "the phase enters only by an inlet, wholly or as --inflow says, and walls are not listed" {
    frmesh-import --box 24x24 -o mesh.nc
    frpcpf-init mesh.nc --velocity 1,.5 --inlet xmin --end-time .5 | frpcpf-advect -q -o end.nc
    read -r entered _ < <(crossed end.nc xmin)
    near "$entered" .5 1e-6
    frpcpf-init mesh.nc --velocity 1,.5 --inlet xmin --end-time .5 | frpcpf-advect -q --precision double -o double.nc
    read -r entered _ < <(crossed double.nc xmin)
    near "$entered" .5 1e-9
    read -r entered _ < <(crossed end.nc ymin)
    holds "$entered == 0 && $(measure shape end.nc) < 3e-3 && $(probed phi .4,.05 end.nc) < .01"
    [[ $(info inlet end.nc) == xmin ]]
    frpcpf-init -q mesh.nc --velocity 1,.5 --inlet xmin,xmax --inflow y-.6 --end-time .5 | frpcpf-advect -q -o end.nc
    read -r entered _ < <(crossed end.nc xmin)
    near "$entered" .2 1e-3
    frpcpf-init mesh.nc --velocity 1,0 --wall ymin,ymax --inlet ymin -o start.nc 2>&1 | grep 'no phase enters'
    [[ $(frpcpf-extract boundaries start.nc | cut -f 2 | sort | xargs) == 'boundary xmax xmin' ]]
    refuses "--inlet: the mesh has no boundary 'left'; it has:" frpcpf-init mesh.nc --inlet left
}

@test "what a diverging flow makes has a row of its own" {
    frmesh-import --box 16x16 | frpcpf-init -q --shape 'circle(.5,.5,.3)' --velocity x,0 --divergence follow --end-time .6 |
        frpcpf-advect -q -o end.nc
    sums_to_history end.nc
    read -r made _ < <(crossed end.nc '(elsewhere)')
    read -r _ left < <(crossed end.nc xmax)
    holds "$made > .1 && $left > .1"
}

# bats test_tags=mpi
@test "the boundaries' history is the same after a restart, with snapshots, and on three ranks" {
    needs_mpi
    frmesh-import --box 16x16 | frpcpf-init -q --velocity 1,.5 --inlet xmin --end-time 1.5 -o start.nc
    frpcpf-advect -q start.nc -o whole.nc
    frpcpf-advect -q start.nc --steps 11 --snapshots 's%d.nc' --snapshot-every .1 -o part.nc
    ranks 3 frpcpf-advect -q part.nc -o ranks.nc
    same_state whole.nc ranks.nc
    content whole.nc | grep crossings:crc32
    sums_to_history s2.nc
}
