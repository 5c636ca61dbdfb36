#!/usr/bin/env bats
# An interface that moves through the fluid, against the exact radii and areas.
load lib/helpers

# The contour's points, one a line. A binary STL has 50 bytes a facet, whose first corner follows its normal.
points() {
    if [[ $(info dimension "$1") == 2 ]]; then
        frpcpf-extract contour "$1" | awk 'NR > 1 && NF { print $1, $2, 0 }'
    else
        frpcpf-extract contour --format stl "$1" | "$PYTHON" -c 'import struct, sys
for facet in struct.iter_unpack("<12x3f26x", sys.stdin.buffer.read()[84:]): print(*facet)'
    fi
}

# radii X,Y,Z STATE: the least, mean and largest distance of the contour from a point.
radii() {
    points "$2" | awk -v centre="$1" 'BEGIN { split(centre, c, ",") } {
        r = sqrt(($1 - c[1]) ^ 2 + ($2 - c[2]) ^ 2 + ($3 - c[3]) ^ 2); sum += r
        if (NR == 1 || r < low) low = r; if (r > high) high = r } END { print low, sum / NR, high }'
}

# is_round X,Y,Z RADIUS TOLERANCE: end.nc is that circle or sphere, and its mass balances.
is_round() {
    local low mean high
    read -r low mean high < <(radii "$1" end.nc)
    near "$mean" "$2" "$3"
    holds "$high - $low < 2 * $3 * ($2) && abs($(measure mass end.nc)) < 1e-13"
}

# grows_and_shrinks X,Y,Z TOLERANCE [INIT OPTION]...: on mesh.nc.
grows_and_shrinks() {
    for run in '.1 .2 .3' '.3 -.2 .1'; do
        read -r first speed last <<< "$run"
        frpcpf-init mesh.nc -q --shape "sphere($1,$first)" --normal-speed "$speed" --end-time 1 "${@:3}" | frpcpf-advect -o end.nc
        is_round "$1" "$last" "$2"
    done
}

area() { frpcpf-extract fractions --sharp "$1" | awk 'NR == 1 { while ($++column != "fraction") continue; next } { sum += $column } END { print sum / (NR - 1) }'; }
lines() { frpcpf-extract contour "$1" | awk 'NR > 1 && NF { seen[$NF] } END { for (line in seen) count++; print count + 0 }'; }

# bats test_tags=long
@test "a circle grows and shrinks at its speed and stays round, wherever it lies, on quads and triangles" {
    RANDOM=7
    for box in 64x64:quad 57x57:quad 90x90:quad 64x64:tri; do
        frmesh-import --box "${box%:*}" --cell "${box#*:}" -o mesh.nc
        grows_and_shrinks ".4$RANDOM,.5$RANDOM,0" 0.003
    done
}

@test "so it does on distorted cells of two kinds, and in the other schemes" {
    helper make_mesh mixed2 32 jitter=0.1 | frmesh-import -o mesh.nc
    grows_and_shrinks .48,.53,0 0.01
    frmesh-import --box 24x24 -o mesh.nc
    for scheme in paper cpf; do grows_and_shrinks .48,.53,0 0.02 --scheme $scheme; done
}

# bats test_tags=slow
@test "a sphere grows and shrinks at its speed" {
    frmesh-import --box 32x32x32 -o mesh.nc
    grows_and_shrinks .49,.52,.507 0.01
}

@test "two circles grow into one, with their union's area" {
    frmesh-import --box 64x64 | frpcpf-init -q --shape 'union(circle(.35,.48,.1),circle(.65,.53,.1))' --normal-speed .1 --end-time 1 |
        frpcpf-advect -q -o end.nc
    [[ $(lines end.nc) -eq 1 ]]
    # Two discs of radius 0.2 whose centres are d apart, less their lens.
    half='sqrt(0.0925) / 2' chord="sqrt(0.04 - 0.0925 / 4)"
    near "$(area end.nc)" "0.08 * 3.14159 - 0.08 * atan2($chord, $half) + 2 * $half * $chord" 0.01
}

@test "a drop shrinks to nothing, and one that grows fills the box, walls and corners too" {
    frmesh-import --box 24x24 -o mesh.nc
    for run in -.3:0 1:1; do
        frpcpf-init mesh.nc -q --shape 'circle(.4,.55,.2)' --normal-speed "${run%:*}" --end-time 1.2 | frpcpf-advect -q -o end.nc
        holds "abs($(measure volume end.nc) - ${run#*:}) < 1e-3 && abs($(measure mass end.nc)) < 1e-13"
    done
}

@test "a cap on a wall, and a circle across periodic seams, grow as a free circle does" {
    frmesh-import --box 40x40 | frpcpf-init -q --shape 'circle(.51,0,.15)' --normal-speed .2 --end-time 1 | frpcpf-advect -o end.nc
    is_round .51,0,0 .35 0.005
    frmesh-import --box 40x40 --periodic x,y | frpcpf-init -q --shape 'circle(.9,.03,.15)' --normal-speed .2 --end-time 1 | frpcpf-advect -o end.nc
    near "$(area end.nc)" '3.14159 * .35 ^ 2' 0.005
}

@test "the speed may change in time and space, and go with a flow" {
    frmesh-import --box 40x40 -o mesh.nc
    frpcpf-init mesh.nc -q --shape 'circle(.35,.4,.1)' --velocity .2,.1 --normal-speed '.6*t^2' --end-time 1 | frpcpf-advect -o end.nc
    is_round .55,.5,0 .3 0.005
    frpcpf-init mesh.nc -q --shape 'circle(.5,.5,.15)' --velocity '.5-y,x-.5' --normal-speed 'hypot(x-.5,y-.5)' --end-time .8 | frpcpf-advect -o end.nc
    is_round .5,.5,0 '.15 * exp(.8)' 0.005
    frpcpf-init end.nc --continue --normal-speed -.1 --end-time 1.3 | frpcpf-advect -o end.nc
    is_round .5,.5,0 '.15 * exp(.8) - .05' 0.005
}

# bats test_tags=mpi
@test "threads, ranks and a restart give the same state" {
    needs_mpi
    frmesh-import --box 48x48 | frpcpf-init -q --shape 'circle(.4,.5,.2)' --velocity y,0 --normal-speed 'x*cos(t)' --end-time .4 -o start.nc
    frpcpf-advect start.nc -o one.nc
    OMP_NUM_THREADS=2 frpcpf-advect start.nc | cmp - one.nc
    ranks 3 frpcpf-advect start.nc -o three.nc < /dev/null
    cmp one.nc three.nc
    frpcpf-advect start.nc --steps 7 | frpcpf-advect -o restarted.nc
    same_state one.nc restarted.nc
}

@test "a bad speed is refused, and the state has no exact solution" {
    frmesh-import --box 8x8 -o mesh.nc
    refuses '--normal-speed: position' frpcpf-init mesh.nc --shape x-.5 --normal-speed 'v+1'
    refuses 'not one' frpcpf-init mesh.nc --shape x-.5 --normal-speed 1,2
    frpcpf-init mesh.nc --shape x-.5 --normal-speed 'sqrt(.5-t)' --end-time 1 -o start.nc
    refuses 'is not finite at' frpcpf-advect start.nc
    refuses 'no exact solution' frpcpf-error start.nc --print shape
    refuses 'one cell a step' frpcpf-advect start.nc --dt .3
}

@test "a state of format 3 goes on, and a state that needs no more has format 2" {
    frpcpf-advect "$DATA/format-3.nc" -o end.nc
    is_round .5,.5,0 .35 0.01
    [[ $(info normal_speed end.nc) == .1 ]]
    ncdump -h end.nc | grep 'frpcpf_format = 3'
    vortex 4 1 -q -o plain.nc
    ncdump -h plain.nc | grep 'frpcpf_format = 2'
}
