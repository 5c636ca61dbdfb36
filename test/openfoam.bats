#!/usr/bin/env bats
# OpenFOAM's own tutorials, computed here, as cases and through foamToVTK.
# bats file_tags=long
load lib/helpers

export WM_PROJECT_DIR=${WM_PROJECT_DIR:-/usr/share/openfoam}
TUTORIALS=${FOAM_TUTORIALS:-/usr/share/doc/openfoam-examples/examples}
CAVITY=incompressible/icoFoam/cavity/cavity

# tutorial PATH [KEY VALUE]...: copies it to ./case, with entries of its controlDict changed.
tutorial() {
    cp -r "$TUTORIALS/$1" case
    find case -name '*.gz' -exec gunzip {} +
    shift
    while (($#)); do
        sed -i "s/^$1 .*/$1 $2;/" case/system/controlDict
        shift 2
    done
}

foam() { for program; do eval "$program -case case" > foam.log 2>&1 || { tail foam.log; return 1; }; done; }

# runs_soundly SOURCE [INIT OPTION]...: leaves the mesh in mesh.nc and the end in end.nc.
runs_soundly() {
    frmesh-import "$1" -o mesh.nc
    frpcpf-init mesh.nc -q --velocity-file "$@" | frpcpf-advect -o end.nc
    frpcpf-error end.nc --print mass --tolerance mass=1e-12 --tolerance min=0.002 --tolerance max=1.002
    stays_full mesh.nc --velocity-file "$1"
}

# The volume of our fractions after OpenFOAM has read them and written them again.
volume_read_back() {
    local time
    time=$(foamListTimes -case case -latestTime)
    frpcpf-extract fractions end.nc --format foam -o "case/$time/ours"
    foamToVTK -case case -latestTime -fields '(ours)' -name back > foam.log
    frpcpf-init mesh.nc -q --fraction-file case/back --fraction-name ours | measure volume
}

@test "cavity is closed and 2D, however it was written or decomposed" {
    tutorial $CAVITY endTime 0.2
    foam blockMesh icoFoam foamToVTK
    for source in case/VTK/*.series case; do
        runs_soundly "$source" --shape 'circle(.05,.08,.018)'
        [[ $(info dimension end.nc) == 2 && $(info left end.nc) == 0 && $(info boundary:movingWall end.nc) == 20 ]]
    done
    near "$(volume_read_back)" "$(measure volume end.nc)" 1e-3
    same_run() { differs_little <(frmesh-import "$1" | frpcpf-init -q --velocity-file "$1" --shape 'circle(.05,.08,.018)' | frpcpf-advect) end.nc "$2"; }
    touch case/open.foam
    same_run case/open.foam 0
    for form in 'writeCompression on' 'writeFormat binary'; do
        sed -i "s/^writeCompression .*/writeCompression off;/; s/^${form% *} .*/$form;/" case/system/controlDict
        foam foamFormatConvert
        same_run case 1e-12
    done
    helper widen_labels case/constant/polyMesh
    same_run case 1e-12

    rm -r case/constant/polyMesh case/0.?
    echo 'FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }
        numberOfSubdomains 3; method simple; simpleCoeffs { n (1 3 1); delta 0.001; }' > case/system/decomposeParDict
    foam blockMesh icoFoam "decomposePar -time 0:"
    rm -r case/constant/polyMesh case/0*
    same_run case 3e-6
    diff <(frmesh-import case | frpcpf-init --shape 'x+2*y-.1' | frpcpf-extract fractions | awk '{ printf "%s %.6f\n", $1, $2 }') \
        <(frpcpf-init mesh.nc --shape 'x+2*y-.1' | frpcpf-extract fractions | awk '{ printf "%s %.6f\n", $1, $2 }')
}

@test "a disc in the cavity follows markers, and better when refined" {
    tutorial $CAVITY deltaT 0.00125 writeInterval 400
    sed -i 's/(20 20 1)/(64 64 1)/' case/system/blockMeshDict
    foam blockMesh icoFoam
    wrong() {
        frmesh-import case --refine "$1" | frpcpf-init -q --velocity-file case --velocity-at time=last --shape 'circle(.05,.055,.012)' |
            frpcpf-advect --until "$2" | frpcpf-extract contour -o contour.tsv
        helper cavity case/0.5/U "$2" contour.tsv
    }
    late=$(wrong 0 0.5)
    holds "$(wrong 0 0.25) < 0.015 && $late < 0.007 && $(wrong 1 0.5) < 0.6 * $late"
}

# bats test_tags=slow
@test "pitzDaily's iterations are no times" {
    tutorial incompressible/simpleFoam/pitzDaily endTime 100 writeInterval 50
    foam blockMesh simpleFoam foamToVTK
    for source in case/VTK case; do
        STEPS=60 runs_soundly $source --shape 'circle(.03,.01,.008)' --end-time .003
        run -0 frpcpf-init mesh.nc --velocity-file $source --shape 1 -o state.nc
        [[ $output == *'taking the last, 100'* && $output != *warning* && $(info time state.nc) == 0 ]]
    done
    near "$(volume_read_back)" "$(measure volume end.nc)" 1e-3
}

@test "damBreak starts from its own fractions, with their volume" {
    tutorial multiphase/interFoam/laminar/damBreak/damBreak endTime 0.1 writeInterval 0.02
    cp case/0/alpha.water.orig case/0/alpha.water
    foam blockMesh setFields interFoam foamToVTK
    water=$(frmesh-import case | frpcpf-init --shape 1 | frpcpf-extract fractions | tail -n +2 |
        paste - <(sed -n '/^($/,/^)$/p' case/0/alpha.water | sed '1d; $d') | awk '{ sum += $3 * $4 } END { printf "%.17g", sum }')
    for source in case/VTK case; do
        runs_soundly $source --fraction-file $source --fraction-name alpha.water
        near "$(measure volume end.nc)" "$water" 1e-6
    done
    near "$(measure volume end.nc)" "$water" 1e-12
    differs_little <(frpcpf-init mesh.nc -q --fraction-file case --start-time 0.1) end.nc "$(awk "BEGIN { print 0.03 * $water }")"
    near "$(volume_read_back)" "$water" 1e-3
}

@test "snappyHexMesh's polyhedra carry a flow round a sphere" {
    tutorial $CAVITY endTime 0.02 deltaT 0.002 writeInterval 10
    sed -i 's/(20 20 1)/(6 6 6)/; s/ 0\.1)/ 1)/; s/type empty/type wall/' case/system/blockMeshDict
    sed -i 's/type  *empty;/type noSlip; } ball { type noSlip;/' case/0/U
    sed -i 's/type  *empty;/type zeroGradient; } ball { type zeroGradient;/' case/0/p
    cp "$DATA/snappyHexMeshDict" case/system
    foam blockMesh 'snappyHexMesh -overwrite' icoFoam foamToVTK
    for source in case/VTK case; do
        runs_soundly $source -p 2 --shape 'sphere(.05,.075,.05,.02)' --velocity-at time=last --end-time 0.002
        [[ $(info left end.nc) == 0 && -z $(info boundary:unnamed end.nc) ]]
        holds "$(info cells_pyramid end.nc) > 0 && $(info grid_cells end.nc) > 0"
    done
    for grid in none auto; do
        frmesh-import case | frpcpf-init -q -p 2 --grid $grid --velocity-file case --flow-store $grid.flow --shape 'sphere(.05,.085,.05,.014)' |
            frpcpf-advect -q | frpcpf-extract measures | tail -n 1 | cut -f 5 > $grid.x
    done
    near "$(cat auto.x) - .05" "$(cat none.x) - .05" 0.15
    checkMesh -case case -constant > check.log
    [[ $(frpcpf-extract fractions end.nc | tail -n +2 | wc -l) == "$(awk '$1 == "cells:" { print $2; exit }' check.log)" ]]
    near "$(info measure end.nc)" "$(sed -n 's/.*Total volume = \([^ ]*\)\. .*/\1/p' check.log | head -n 1)" 1e-4
    near "$(volume_read_back)" "$(measure volume end.nc)" 1e-3
}

@test "cyclic patches are periodic; moving meshes and code are refused, and never run" {
    tutorial $CAVITY
    sed -i '/fixedWalls/,/^    }/c left { type cyclic; neighbourPatch right; faces ((0 4 7 3)); }\
        right { type cyclic; neighbourPatch left; faces ((2 6 5 1)); } fixedWalls { type wall; faces ((1 5 4 0)); }' case/system/blockMeshDict
    foam blockMesh
    [[ $(frmesh-import case | info periodic_shift) == 0.1,0 && $(frmesh-import case --no-periodic | info boundary:left) == 20 ]]
    frmesh-import case -o mesh.nc
    # shellcheck disable=SC2016 # the dollar is OpenFOAM's
    sed -i 's/^internalField.*/speed (1 0 0); internalField uniform $speed;/' case/0/U
    stays_full mesh.nc --velocity-file case
    sed -i 's/internalField .*/internalField #codeStream { code #{ system("touch ran"); #}; };/' case/0/U
    refuses 'never run' frpcpf-init mesh.nc --shape 1 --velocity-file case
    [[ ! -e ran ]]
    mkdir -p case/1/polyMesh
    sed 's/^(0.005 0.005 0)/(0.006 0.005 0)/' case/constant/polyMesh/points > case/1/polyMesh/points
    refuses '1/polyMesh/points: the mesh moves' frmesh-import case
    truncate -s 3000 case/constant/polyMesh/faces
    refuses 'faces:' frmesh-import case
}
