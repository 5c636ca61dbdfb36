#!/usr/bin/env bats
# Normals and curvature after a run, against exact shapes and traced markers.
load lib/helpers

ELLIPSE='1-((x-.5)/.2)^2-((y-.72)/.12)^2'

# turned SHAPE [PRECISION] < MESH
turned() { frpcpf-init -q --shape "$1" --velocity '.5-y,x-.5' --end-time 6.283185307179586 | frpcpf-advect --precision "${2:-single}"; }

# Sets median, worst (the 99th percentile), normal and position.
score() { read -r median worst normal position < <("$PYTHON" "$ROOT/pipelines/bench/geometry.py" "$@") && holds "$position >= 0"; }

# bats test_tags=long
@test "curvature and normals converge after a turn, on quads and frontal triangles" {
    for kind in quad tri; do
        before=1.3e-3
        for n in 64 128; do
            [[ $kind == quad ]] || mesh_with_gmsh square -setnumber n $n
            if [[ $kind == quad ]]; then frmesh-import --box ${n}x$n; else frmesh-import mesh.msh; fi |
                turned "$ELLIPSE" | frpcpf-extract contour -o line.tsv
            score line.tsv ellipsoid .5,.72 .2,.12
            holds "$median < 64 / $n && $worst < 5 * 64 / $n && $normal < $before"
            before=$normal
        done
    done
}

# bats test_tags=long
@test "a stretch with ripples of twice the usual size is still smoothed over" {
    frmesh-import --box 128x128 | turned "$ELLIPSE" double | frpcpf-extract contour -o line.tsv
    score line.tsv ellipsoid .5,.72 .2,.12
    holds "$worst < 2"
}

# bats test_tags=long
@test "the vortex at t = 1 has the markers' curvature" {
    vortex 64 3 | frpcpf-advect --until 1 | frpcpf-extract contour -o line.tsv
    score line.tsv vortex 1 16
    holds "$median < 1 && $normal < 1e-3"
}

# bats test_tags=long
@test "a sphere that has moved keeps its curvature" {
    frmesh-import --box 24x24x24 | frpcpf-init --shape 'sphere(.4,.45,.5,.25)' --velocity .2,.1,.03 --end-time 1 |
        frpcpf-advect --precision single | frpcpf-extract contour -o ball.vtu
    score ball.vtu ellipsoid .6,.55,.53 .25,.25,.25
    holds "$median < 1 && $worst < 5 && $normal < 2e-3"
}

# bats test_tags=long
@test "each side of a corner or a gap keeps its own normal" {
    frmesh-import --box 64x64 -o mesh.nc
    turned 'union(circle(.384375,.7,.1),circle(.615625,.7,.1))' < mesh.nc | frpcpf-extract contour |
        awk 'NR > 1 && NF { count++; if (!(($3 * ($1 - ($1 < .5 ? .384375 : .615625)) + $4 * ($2 - .7)) / .1 > 0.99)) wrong++ } END { exit wrong || !count }'
    turned 'subtract(circle(.5,.75,.15),rectangle(.475,0,.525,.85))' < mesh.nc | frpcpf-extract contour > slotted.tsv
    run ! grep -i 'nan\|inf' slotted.tsv
    awk '($1 - .5)^2 < .04^2 && $2 > .64 && $2 < .81 { count++; if (!($3 * ($1 < .5 ? 1 : -1) > 0.999)) wrong++ } END { exit wrong || !count }' slotted.tsv
}

@test "a cylinder in a thin slab bends only one way" {
    frmesh-import --box 20x20x1 --extent 0:1,0:1,0:.02 | frpcpf-init -q --shape 'circle(.4,.5,.3)' --set width=1.5 --velocity .1,0,0 --end-time 1 |
        frpcpf-advect | frpcpf-extract contour --open -o strip.vtu
    score strip.vtu ellipsoid .5,.5,0 .3,.3,1e4
    holds "$median < 2 && $worst < 10"
}

@test "curvature is as good across a periodic seam as inside, also where the interface grazes it" {
    for kind in quad tri; do
        for travel in 1.2202 1.3 1.5 1.7797 1.78; do
            frmesh-import --box 32x32 --cell $kind --periodic x,y |
                frpcpf-init -q --shape 'circle(.5,.5,.28)' --velocity 1,1 --end-time $travel | frpcpf-advect |
                frpcpf-extract contour | curvature_is 5 1/.28 0.04
        done
    done
    frmesh-import --box 20x20x20 --periodic x,y,z |
        frpcpf-init -q --shape 'sphere(.5,.5,.5,.3)' --velocity 1,1,.8 --end-time .3 | frpcpf-advect |
        frpcpf-extract fractions --geometry | curvature_is 7 2/.3 0.02
}

@test "a cap that slides along a wall keeps its curvature, whatever its angle" {
    for height in -.17 -.1 0 .12 .2; do
        for mesh in 32x32:quad 64x64:quad 64x64:tri; do
            frmesh-import --box "${mesh%:*}" --cell "${mesh#*:}" |
                frpcpf-init -q --shape "circle(.33,$height,.28)" --velocity 1,0 --end-time .35 | frpcpf-advect |
                frpcpf-extract contour | curvature_is 5 1/.28 "$([[ $mesh == *quad ]] && echo 0.03 || echo 0.08)"
        done
    done
}

@test "a cell that lies to one side of phi = 1/2 holds no interface" {
    for kind in quad tri; do
        for order in 2 3; do
            frmesh-import --box 16x16 --cell $kind | frpcpf-init -p $order --case rider-kothe --end-time 4 | frpcpf-advect -q -o end.nc
            frpcpf-extract fractions --sharp --geometry end.nc |
                awk 'NR > 1 && $8 > 0 { count++; if ($2 == 0 || $2 == 1) { print; wrong++ } } END { exit wrong || !count }'
        done
    done
}

# bats test_tags=long
@test "under smooth, a turning circle and ellipse converge at about third order in shape and curvature" {
    for case in 'circle(.5,.75,.15) .5,.75 .15,.15' "$ELLIPSE .5,.72 .2,.12"; do
        read -r shape centre axes <<< "$case"
        for n in 32 96; do
            frmesh-import --box ${n}x$n | frpcpf-init --scheme smooth --shape "$shape" --velocity '.5-y,x-.5' \
                --end-time 6.283185307179586 | frpcpf-advect -o end.nc
            frpcpf-extract contour end.nc -o line.tsv
            score line.tsv ellipsoid "$centre" "$axes"
            shapes[n]=$(measure shape end.nc) medians[n]=$median
        done
        holds "${shapes[32]} > 3^3 * ${shapes[96]} && ${medians[32]} > 3^2.7 * ${medians[96]}"
    done
    [[ $(info scheme end.nc) == smooth ]]
}

@test "a filament that breaks up has no curvature beyond what the profile can hold" {
    for kind in quad tri; do
        frmesh-import --box 16x16 --cell $kind | frpcpf-init --case rider-kothe --end-time 3 | frpcpf-advect -q -o end.nc
        read -r low high < <(frpcpf-extract contour end.nc | curvatures 5)
        width=$(info interface_width end.nc)
        holds "$low * $width > -1.001 && $high * $width < 1.001 && $high * $width > 0.2"
    done
}

@test "fractions, probes and grids carry the geometry" {
    frmesh-import --box 12x12 --cell tri --refine 1 | frpcpf-init --shape 'circle(.4,.5,.3)' --velocity .1,0 --end-time 1 | frpcpf-advect -o disc.nc
    read -r length curvature outwards cells < <(frpcpf-extract fractions disc.nc --geometry | awk 'NR > 1 { sum += $8; turn += $7 * $8
        flux += $8 * ($4 * ($9 - .5) + $5 * ($10 - .5)) } END { print sum, turn, flux, NR - 1 }')
    near "$length" 1.884956 1e-3
    near "$curvature" 6.283185 5e-3
    near "$outwards" 0.565487 3e-3
    [[ $cells == 288 ]]
    read -r nx ny curvature < <(frpcpf-extract probe disc.nc --geometry --at .71,.78 | awk 'NR == 2 { print $9, $10, $12 }')
    near "$nx" 0.6 5e-3
    near "$ny" 0.8 5e-3
    near "$curvature" 3.33333 0.02
    frpcpf-extract vtu disc.nc --geometry --linear --band-only -o band.vtu
    frpcpf-extract fractions disc.nc --geometry -o cells.vtu
    near "$("$PYTHON" -c 'import meshio, numpy; print(numpy.median(meshio.read("band.vtu").point_data["curvature"]))')" 3.33333 0.01
    near "$("$PYTHON" -c 'import meshio; print(meshio.read("cells.vtu").cell_data["area"][0].sum())')" "$length" 1e-5
    [[ $(frmesh-import --box 4x4 | frpcpf-init -q --shape 1 | frpcpf-extract probe --geometry --at .5,.5 | tail -n 1 | cut -f 9-) == $'0\t0\t0\t0' ]]
}
