#!/usr/bin/env bats
# Errors against exact solutions and the published tables.
# bats file_tags=long
load lib/helpers

within_bounds_throughout() {
    frpcpf-extract history "$1" | awk 'NR > 1 && ($7 < -0.002 || $8 > 1.002 || $4 * $4 > 1e-24 || $5 || $6) { print; exit 1 }'
}

@test "tuned beats the published vortex at 32x32 by the stated margins, within bounds and with its mass" {
    for limit in 2:0.8*7.96e-3 3:0.55*7.91e-3 4:0.5*5.50e-3 5:0.6*3.22e-3; do
        vortex 32 "${limit%:*}" | frpcpf-advect -o end.nc
        holds "$(measure l1 end.nc) <= ${limit#*:}"
        within_bounds_throughout end.nc
    done
}

@test "the vortex at 64x64 is within 8.5e-4, and single precision agrees" {
    vortex 64 3 | frpcpf-precondition | frpcpf-advect -o double.nc
    frpcpf-error double.nc --tolerance l1=8.5e-4 --tolerance mass=1e-12
    vortex 64 3 | frpcpf-advect --precision single -o single.nc
    frpcpf-error single.nc --tolerance mass=5e-5
    near "$(measure l1 single.nc)" "$(measure l1 double.nc)" 0.02
}

@test "triangles of edge 1/32 beat the published vortex, split or frontal" {
    frmesh-import --box 32x32 --cell tri | frpcpf-init --case rider-kothe | frpcpf-advect -o split.nc
    frpcpf-error split.nc --tolerance l1=6.11e-3
    within_bounds_throughout split.nc
    mesh_with_gmsh square -setnumber n 32
    frmesh-import mesh.msh | frpcpf-init --case rider-kothe | frpcpf-advect -o frontal.nc
    frpcpf-error frontal.nc --tolerance l1=7.98e-3
    within_bounds_throughout frontal.nc
}

@test "paper is within 1.3 times the published vortex, and cpf is worse" {
    for limit in 5:3.22e-3 4:5.50e-3 3:7.91e-3; do
        paper=$(vortex 32 "${limit%:*}" --scheme paper | frpcpf-advect --precision single | measure l1)
        holds "$paper <= 1.3 * ${limit#*:}"
    done
    holds "$(vortex 32 3 --scheme cpf | frpcpf-advect --precision single | measure l1) > $paper"
}

@test "the 3D deformation at 32^3, p = 2 beats the published error" {
    frmesh-import --box 32x32x32 | frpcpf-init --case leveque -p 2 | frpcpf-advect --precision single |
        frpcpf-error --tolerance l1=6.56e-3 --tolerance mass=5e-5
}

@test "the slotted discs beat the published errors" {
    frmesh-import --box 100x100 | frpcpf-init --case zalesak | frpcpf-advect --precision single |
        frpcpf-error --tolerance relative=3.49e-3
    frmesh-import --box 200x200 --extent 0:4,0:4 | frpcpf-init --case rudman -p 2 | frpcpf-advect --precision single |
        frpcpf-error --tolerance relative=4.22e-3
}

# `make bench` makes the same comparison at 128x128, where the limit is 2%.
@test "the band changes l1 by under a tenth, even on a coarse mesh" {
    near "$(vortex 32 3 | frpcpf-advect | measure l1)" "$(vortex 32 3 --set band=0 | frpcpf-advect | measure l1)" 0.1
}

@test "a disc that moves across its profile leaves no film behind, and does not lag, whichever way time runs" {
    frmesh-import --box 96x48 --extent 0:2,0:1 -o mesh.nc
    disc() { frpcpf-init mesh.nc --shape 'circle(.3,.4,.2)' --end-time 1.3 "$@" | frpcpf-advect; }
    whole=$(disc --velocity 1,.15 --set band=0 | measure shape)
    for sign in 1 -1; do
        disc --velocity "$sign,.15*$sign" --time-factor $sign > end.nc
        holds "$(measure shape end.nc) < 1.25 * $whole"
        holds "$(frpcpf-extract fractions end.nc | awk 'NR > 1 && ($1 - 1) % 96 < 60 { film += $2 < 0 ? -$2 : $2 } END { print film }') < 2e-3"
    done
}

@test "the band keeps up where one step of advection could cross more than a cell" {
    frmesh-import --box 30x30 --cell tri --periodic x,y | frpcpf-init -p 1 --shape 'circle(.5,.5,.25)' --velocity 1,0 --end-time 2 |
        frpcpf-advect | frpcpf-error --tolerance shape=2e-3
    frmesh-import --box 60x6x6 --extent 0:10,0:1,0:1 --cell tet --periodic y,z |
        frpcpf-init -p 1 --shape '1 - abs(x - 2)' --velocity 1,0,0 --end-time 6 |
        frpcpf-advect | frpcpf-error --tolerance shape=5e-3
}

@test "a mesh graded 1:8 is no worse than the uniform mesh of its coarsest size" {
    helper make_mesh quad 38 bend=0 grade=8.46 | frmesh-import -o graded.nc
    near "$(info size_max graded.nc)" 1/16 0.02
    near "$(info size_min graded.nc)" 1/128 0.02
    frpcpf-init graded.nc --case rider-kothe -p 2 | frpcpf-advect -o graded.nc
    vortex 16 2 | frpcpf-advect -o uniform.nc
    holds "$(measure l1 graded.nc) < $(measure l1 uniform.nc) && $(measure shape graded.nc) < $(measure shape uniform.nc)"
    frpcpf-error graded.nc --tolerance mass=1e-12
}

@test "lengths times 1000 and times by 0.01 leave the relative error alone" {
    scaled=$(frmesh-import --box 24x24 --scale 1000 | frpcpf-init --shape 'circle(500,750,150)' --end-time 0.08 \
        --velocity '-1e5*sin(pi*x/1000)^2*sin(pi*y/500), 1e5*sin(pi*x/500)*sin(pi*y/1000)^2' \
        --time-factor 'cos(pi*t/0.08)' | frpcpf-advect | measure relative)
    near "$scaled" "$(vortex 24 3 | frpcpf-advect | measure relative)" 0.01
}

@test "shape at T/2 agrees with traced markers" {
    vortex 32 4 | frpcpf-advect --until 4 -o half.nc
    frpcpf-extract contour half.nc -o half.tsv
    near "$(measure shape half.nc)" "$(helper readers marker_shape half.tsv)" 0.05
}
