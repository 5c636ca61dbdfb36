#!/usr/bin/env bats
# The tables of drops, measures and gauges, and frames, against exact shapes.
load lib/helpers

# bats test_tags=long
@test "a hundred circles of radii from 1.5 cells up are counted, each with its volume, length, centre and velocity" {
    awk 'BEGIN { srand(30); for (k = 0; k < 100; k++) printf "%.4f %.4f %.4f\n", (k % 10 + .4 + .2 * rand()) / 10,
        (int(k / 10) + .4 + .2 * rand()) / 10, (1.5 + 2 * rand()) / 120 }' > circles
    for kind in quad tri; do
        frmesh-import --box 120x120 --cell $kind | frpcpf-init -q --velocity y,-x \
            --shape "union($(awk '{ printf "%scircle(%s,%s,%s)", (NR > 1 ? "," : ""), $1, $2, $3 }' circles))" -o state.nc
        frpcpf-extract drops state.nc > drops.tsv
        # The profile adds pi^3 W^2 / 3 to a disc's area, and is up to a sixth wider on these triangles.
        awk -v w="$(info interface_width state.nc)" 'FNR == NR { x[NR] = $1; y[NR] = $2; r[NR] = $3; next } FNR > 1 {
            k = 1 + int(10 * $5) + 10 * int(10 * $6); pi = 3.14159265; seen[k]++
            if (($3 / (pi * r[k]^2 + pi^3 * w^2 / 3) - 1)^2 > .015^2 || ($4 / (2 * pi * r[k]) - 1)^2 > .015^2 ||
                ($5 - x[k])^2 + ($6 - y[k])^2 > 1e-8 || ($8 - y[k])^2 + ($9 + x[k])^2 > 1e-8) { print; wrong++ } }
            END { exit wrong || FNR != 101 || length(seen) != 100 }' circles drops.tsv
        near "$(awk 'NR > 1 { sum += $3 } END { printf "%.12g", sum }' drops.tsv)" "$(measure volume state.nc)" 1e-9
    done
}

@test "a drop across seams, a ring and a layer are one drop each" {
    frmesh-import --box 32x32 --periodic x,y -o mesh.nc
    for shape in 'subtract(circle(.5,.5,.35),circle(.5,.5,.2))' '.2-abs(y-.5)' 'circle(.97,.05,.2)'; do
        frpcpf-init mesh.nc --shape "$shape" | frpcpf-extract drops > drops.tsv
        [[ $(wc -l < drops.tsv) == 2 ]]
    done
    read -r _ _ _ length x y _ < <(tail -n 1 drops.tsv)
    holds "abs($x - .97) + abs($y - .05) < 1e-3 && abs($length / 1.256637 - 1) < 2e-3"
    [[ $(frpcpf-init -q mesh.nc --shape -1 | frpcpf-extract drops | wc -l) == 1 ]]
    [[ $(frpcpf-init -q mesh.nc --shape 1 | frpcpf-extract drops | cut -f 3,4 | tail -n 1) == $'1\t0' ]]
}

@test "measures follow two moving balls, and show a haze" {
    frmesh-import --box 24x12x12 --extent 0:2,0:1,0:1 |
        frpcpf-init --shape 'union(sphere(.4,.5,.5,.3),sphere(1.3,.5,.5,.3))' --velocity 1,0,0 --end-time .2 -o start.nc
    frpcpf-advect start.nc -o end.nc
    frpcpf-extract measures start.nc end.nc > measures.tsv
    [[ $(head -n 1 measures.tsv) == $'time\tvolume\tenclosed\tarea\tx\ty\tz\tdrops' && $(wc -l < measures.tsv) == 3 ]]
    read -r time volume enclosed area x _ _ drops < <(tail -n 1 measures.tsv)
    near "$volume" "$(measure volume end.nc)" 1e-12
    near "$enclosed" 0.226195 0.01
    near "$area" 2.261947 0.01
    holds "$time == .2 && abs($x - 1.05) < 1e-3 && $drops == 2"
    read -r _ volume enclosed _ < <(vortex 12 2 --end-time 4 -q | frpcpf-advect -q | frpcpf-extract measures | tail -n 1)
    holds "$enclosed < .7 * $volume"
}

@test "probes of several states give values against time, and a line gives the interface's crossings" {
    frmesh-import --box 32x32 | frpcpf-init --shape 'circle(.3,.5,.2)' --velocity .3,0 --end-time 1 |
        frpcpf-advect --snapshots 's%d.nc' --snapshot-every .5 -o end.nc
    frpcpf-extract probe s[012].nc --points <(echo .75 .5) > values.tsv
    [[ $(awk '{ printf "%s:%.0f ", $9, $4 }' values.tsv) == 'time:0 0:0 0.5:0 1:1 ' ]]
    frpcpf-extract probe s[012].nc --line -1,.62:1,.62 --crossings > gauge.tsv
    awk 'NR > 1 && (($3 - .3 - .3 * $1 - ($6 ? -.16 : .16))^2 > 1e-6 || ($2 - $3 - 1)^2 > 1e-18 || $6 != (NR + 1) % 2) { exit 1 } END { if (NR != 7) exit 1 }' gauge.tsv
    refuses 'goes with a --line' frpcpf-extract probe end.nc --at .5,.5 --crossings
}

@test "a numbered name gives a frame for each state, a GIF holds the same frames, and the name of a format that is not written is refused" {
    vortex 8 2 -q -o small.nc
    frmesh-import --box 8x8 --extent 0:2,0:1 | frpcpf-init -q --shape .5-x -o wide.nc
    frpcpf-extract picture small.nc wide.nc --size 100 -o 'frame-%03d.png'
    frpcpf-extract picture small.nc --size 100 | cmp - frame-000.png
    cmp -n 24 frame-000.png frame-001.png # the size is in the header
    run ! cmp -s frame-000.png frame-001.png
    frpcpf-extract picture small.nc wide.nc --size 100 -o movie.gif
    helper results gif movie.gif frame-000.png frame-001.png
    refuses 'cannot be written as gif' frpcpf-extract contour small.nc -o contour.gif
    for name in movie.mp4 a.JPG a.pdf; do refuses 'files are not written' frpcpf-extract picture small.nc -o $name; done
    [[ ! -e movie.mp4 ]]
}

@test "a second --shape gets a warning" {
    frmesh-import --box 8x8 | frpcpf-init --shape .5-x --shape .5-y 2>&1 > /dev/null | grep 'the second replaces the first'
}
