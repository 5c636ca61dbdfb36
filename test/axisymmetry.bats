#!/usr/bin/env bats
# Bodies of revolution, against balls, rings and flows in a pipe.
load lib/helpers

export WM_PROJECT_DIR=${WM_PROJECT_DIR:-/usr/share/openfoam}

@test "a ball and a ring have the volume, area and curvature of their bodies of revolution" {
    for cell in quad tri; do
        frmesh-import --box 48x48 --cell $cell --axisymmetric -o mesh.nc
        near "$(info volume_of_revolution mesh.nc)" 3.14159265359 1e-11
        frpcpf-init mesh.nc --shape 'union(circle(.4,0,.3),circle(.5,.7,.2))' -o state.nc
        frpcpf-extract drops state.nc | cut -f 3,4 | xargs > row
        read -r _ _ ring_volume ring_area volume area < row
        near "$volume" '4.18879 * .3^3' 0.005
        near "$area" '12.56637 * .3^2' 0.001
        near "$ring_volume" '19.73921 * .7 * .2^2' 0.005
        near "$ring_area" '39.47842 * .7 * .2' 0.001
        near "$(frpcpf-extract measures state.nc | awk 'END { print $3 }')" '4.18879 * .3^3 + 19.73921 * .7 * .2^2' 0.001
        frpcpf-extract contour state.nc | awk 'NR == 1 || (NF && $2 < .4)' | curvature_is 5 '2 / .3' 0.02
        near "$(frpcpf-extract probe state.nc --geometry --at .5,.5 | awk 'END { print $12 }')" '5 - 2' 0.02
    done
}

@test "a ball in a straining flow becomes the exact ellipsoid, on any cells and at any order" {
    for case in 'quad 2' 'quad 3' 'tri 3' 'quad 5'; do
        for flow in --velocity=x,-y/2 --stream-function=x*y^2/2; do
            frmesh-import --box 40x20 --extent -1:1,0:1 --cell "${case% *}" --axisymmetric |
                frpcpf-init -p "${case#* }" --shape 'circle(0,0,.45)' "$flow" --end-time .5 2> messages | frpcpf-advect -o end.nc
            run ! grep warning messages
            read -r shape mass high < <(measure shape,mass,max end.nc)
            holds "$shape < .01 * .3817 && abs($mass) < 1e-13 && $high < 1.002"
            near "$(frpcpf-extract probe end.nc --line 0,0:1,0 --crossings | awk 'END { print $3 }')" '.45 * exp(.5)' 0.01
        done
    done
    frmesh-import --box 8x8 --axisymmetric | frpcpf-init --shape x-.5 --velocity x,-y --end-time 1 2>&1 > /dev/null |
        grep 'not divergence-free'
}

# bats test_tags=mpi
@test "an axisymmetric run is the same on three ranks, and counts what enters a pipe" {
    needs_mpi
    frmesh-import --box 24x12 --extent 0:2,0:1 --axisymmetric | frpcpf-init -q --velocity 1-y^2,0 --inlet xmin --end-time 1 -o start.nc
    frpcpf-advect -q start.nc -o one.nc
    ranks 3 frpcpf-advect -q start.nc -o three.nc
    same_state one.nc three.nc
    near "$(measure volume one.nc)" 1.570796 1e-5
}

# bats test_tags=long
@test "an OpenFOAM wedge about any axis gives the mesh and the flow of its pipe" {
    cp -r "$ROOT/examples/tee" pipe
    cat > pipe/system/blockMeshDict << 'END'
FoamFile { version 2.0; format ascii; class dictionary; object blockMeshDict; }
vertices ((0 0 0) (0 .1 0) (-.0004 .1 .01) (-.0004 0 .01) (.0004 .1 .01) (.0004 0 .01));
blocks (hex (0 1 2 3 0 1 4 5) (80 16 1) simpleGrading (1 1 1));
boundary
(
    inlet { type patch; faces ((0 3 5 0)); }
    outMain { type patch; faces ((1 2 4 1)); }
    walls { type wall; faces ((3 2 4 5)); }
    front { type wedge; faces ((0 1 4 5)); }
    back { type wedge; faces ((0 1 2 3)); }
);
END
    sed -i 's/defaultFaces { type empty; }/"(front|back)" { type wedge; }/; s/uniform (0.1 0 0)/uniform (0 0.02 0)/' pipe/0/[Up]
    { blockMesh -case pipe && simpleFoam -case pipe; } > log
    frmesh-import pipe --axisymmetric -o mesh.nc
    [[ $(info cells_quad mesh.nc) == 1280 && $(info boundary:axis mesh.nc) == 80 && $(info extent mesh.nc) == 0:0.1,0:0.01 ]]
    frpcpf-init -q mesh.nc --velocity-file pipe --inlet inlet --end-time 1 | frpcpf-advect -q -o end.nc
    near "$(probed u .08,.005 end.nc)" '.04 * .75' 0.01
    near "$(measure volume end.nc)" '3.141593e-4 * .02' 0.01
    frpcpf-extract fractions end.nc --format foam -o pipe/0/alpha.water
    frpcpf-init -q mesh.nc --fraction-file pipe --fraction-name alpha.water -o again.nc
    near "$(measure volume again.nc)" "$(measure volume end.nc)" 1e-3
}

@test "a mesh that is no section of a body of revolution is refused" {
    refuses 'is 3D' frmesh-import --box 2x2x2 --axisymmetric
    refuses 'y is the distance from the axis' frmesh-import --box 2x2 --extent 0:1,-1:1 --axisymmetric
    refuses 'periodic only along x' frmesh-import --box 4x4 --periodic y --axisymmetric
}
