#!/usr/bin/env bats
# Where cells are long and thin, the width suits their size along the normal.
load lib/helpers

# turned_mesh KIND NX NY ANGLE: the unit box in such cells, turned about its middle.
turned_mesh() {
    awk -v kind="$1" -v nx="$2" -v ny="$3" -v a="$4" 'BEGIN {
        print "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" (nx + 1) * (ny + 1)
        for (k = 0; k < (nx + 1) * (ny + 1); k++) {
            x = k % (nx + 1) / nx - .5; y = int(k / (nx + 1)) / ny - .5
            printf "%d %.17g %.17g 0\n", k + 1, .5 + x * cos(a) - y * sin(a), .5 + x * sin(a) + y * cos(a) }
        print "$EndNodes\n$Elements\n" nx * ny * (kind == "tri" ? 2 : 1)
        for (k = 0; k < nx * ny; k++) {
            low = k + int(k / nx) + 1; high = low + nx + 1
            if (kind == "quad") print ++n, 3, 0, low, low + 1, high + 1, high
            else { print ++n, 2, 0, low, low + 1, high + 1; print ++n, 2, 0, low, high + 1, high } }
        print "$EndElements" }' | frmesh-import
}

# bats test_tags=long
@test "a circle on cells of up to 10 to 1 has its curvature, at the start and after a run" {
    RANDOM=27
    for kind in quad tri; do
        for cells in 48 64 128 320; do
            centre=0.$((470 + RANDOM % 60)),0.$((470 + RANDOM % 60)) angle=$((RANDOM % 6))
            turned_mesh $kind $cells 32 $angle |
                frpcpf-init --shape "circle($centre,.3)" --velocity '.5-y,x-.5' --end-time 1 -o start.nc
            frpcpf-advect start.nc -o end.nc
            for state in start.nc end.nc; do frpcpf-extract contour $state | curvature_is 5 1/.3 0.02; done
            holds "$(measure shape end.nc) < 3e-4 && abs($(measure mass end.nc)) < 1e-13 && $(measure l1 start.nc) < 1e-6"
        done
    done
}

# bats test_tags=long
@test "so has a sphere, among needles and among plates" {
    for box in 14x14x56 42x14x42; do
        frmesh-import --box $box | frpcpf-init --shape 'sphere(.48,.5,.53,.33)' | frpcpf-extract fractions --geometry |
            curvature_is 7 2/.33 0.02
    done
}

@test "the profile is as wide as a long cell needs along it, and no wider than h needs across it" {
    frmesh-import --box 64x16 -o mesh.nc
    # At a distance d, phi = 1 / (1 + exp(d / W)), with W = (2/3) h / 3.
    near "$(frpcpf-init mesh.nc --shape .5-y | probed phi .3,.52)" '1 / (1 + exp(.02 * 4.5 * 16))' 0.01
    near "$(frpcpf-init mesh.nc --shape .5-x | probed phi .51,.3)" '1 / (1 + exp(.01 * 4.5 * 32))' 0.01
    near "$(frpcpf-init mesh.nc --shape -1 --inflow .5-y --velocity 1,0 --end-time .5 | frpcpf-advect | probed phi .02,.52)" \
        '1 / (1 + exp(.02 * 4.5 * 16))' 0.03
}

@test "a circle that grows on long cells stays round" {
    frmesh-import --box 96x24 | frpcpf-init --shape 'circle(.5,.5,.2)' --normal-speed .15 --end-time 1 | frpcpf-advect |
        frpcpf-extract contour | awk 'NR > 1 && NF { count++; if ((sqrt(($1 - .5)^2 + ($2 - .5)^2) / .35 - 1)^2 > .01^2) exit 1 }
            END { if (!count) exit 1 }'
}

@test "scatter among regular cells does not count as stretch" {
    mesh_with_gmsh square -setnumber n 16
    helper make_mesh quad 16 jitter=0.1 bend=0 > quads.msh
    for mesh in mesh.msh quads.msh; do
        frmesh-import $mesh | frpcpf-init --shape 'circle(.5,.5,.3)' -o state.nc
        [[ $(info width_follows_cells state.nc) == 0 ]]
    done
}

@test "a stored state with long cells goes on" {
    frpcpf-advect "$DATA/format-3-stretched.nc" -o end.nc
    ncdump -h end.nc | grep 'double cell_stretch'
    holds "$(measure relative end.nc) < 0.02"
}

@test "a drop on the axis of a wedge has both its curvatures, and is not too thin" {
    for wedge in 16:5 24:2 20:10; do
        mesh_with_gmsh wedge -setnumber n "${wedge%:*}" -setnumber degrees "${wedge#*:}"
        frmesh-import mesh.msh | frpcpf-init --shape 'sphere(.6,0,0,.4)' --velocity 1,0,0 --end-time .5 -o start.nc 2> messages
        frpcpf-advect start.nc -o end.nc 2>> messages
        [[ ! -s messages ]]
        frpcpf-extract fractions --geometry start.nc | curvature_is 7 5 0.02
        frpcpf-extract fractions --geometry end.nc | curvature_is 7 5 0.03
    done
    frmesh-import mesh.msh | frpcpf-init --shape '.5-sqrt(y^2+z^2)' | frpcpf-extract fractions --geometry | curvature_is 7 2 0.02
}

# Without the term for that, l1 is 5e-4 to 8e-4.
@test "a profile that is carried through graded cells keeps up with their width, whatever the time factor's sign" {
    for finest in 0.004 0.01; do
        spot_mesh -setnumber finest $finest
        for factor in .2 -.2; do
            frpcpf-init mesh.nc -q --shape 'circle(.5,.6,.2)' --velocity 1,0 --time-factor $factor --end-time 1 |
                frpcpf-advect | frpcpf-error --tolerance l1=3.2e-4
        done
    done
}
