#!/usr/bin/env bats
# What an OpenFOAM case says is honoured or refused: its patches, frames, layouts and directives.
# shellcheck disable=SC2016 # the dollars are OpenFOAM's
load lib/helpers

export WM_PROJECT_DIR=${WM_PROJECT_DIR:-/usr/share/openfoam}

# dictionary PATH [CLASS] < BODY
dictionary() {
    mkdir -p "$(dirname "$1")"
    { echo "FoamFile { version 2.0; format ascii; class ${2:-dictionary}; object ${1##*/}; }" && cat; } > "$1"
}

foam() { "$@" > foam.log 2>&1 || { tail foam.log && return 1; }; }

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    dictionary system/controlDict <<< 'startFrom startTime; startTime 0; stopAt endTime; endTime 1; deltaT 1; writeControl timeStep; writeInterval 1; writePrecision 12;'
    dictionary system/fvSchemes <<< 'ddtSchemes { default Euler; } gradSchemes { default Gauss linear; } divSchemes { default Gauss linear; }
        laplacianSchemes { default Gauss linear corrected; } interpolationSchemes { default linear; } snGradSchemes { default corrected; }'
    dictionary system/fvSolution <<< 'solvers { p { solver PCG; preconditioner DIC; tolerance 1e-10; } U { solver PBiCGStab; preconditioner DILU; tolerance 1e-10; } }
        SIMPLE { consistent yes; pRefCell 0; pRefValue 0; } relaxationFactors { equations { U 0.9; } }'
    dictionary system/decomposeParDict <<< 'numberOfSubdomains 3; method simple; coeffs { n (3 1 1); }'
}

# blocks ROWS WEST EAST BEFORE AFTER [MORE PATCHES]: two unit squares side by side, with points of their own. The first has
# 8 rows and the second ROWS. The rest are the entries of the four patches across the flow.
blocks() {
    local x points=''
    for x in 0 1; do points+="($x 0 0) ($((x + 1)) 0 0) ($((x + 1)) 1 0) ($x 1 0) ($x 0 .1) ($((x + 1)) 0 .1) ($((x + 1)) 1 .1) ($x 1 .1) "; done
    dictionary system/blockMeshDict <<< "vertices ($points); defaultPatch { name flat; type empty; }
        blocks (hex (0 1 2 3 4 5 6 7) one (8 8 1) simpleGrading (1 1 1) hex (8 9 10 11 12 13 14 15) two (8 $1 1) simpleGrading (1 1 1));
        boundary (west { $2 faces ((0 4 7 3)); } east { $3 faces ((9 10 14 13)); } before { $4 faces ((1 2 6 5)); } after { $5 faces ((8 12 15 11)); }
            sides { type symmetry; faces ((0 1 5 4) (3 7 6 2) (8 9 13 12) (11 15 14 10)); });"
    foam blockMesh
}

coupled() { echo "type $1; neighbourPatch $2; ${3:-}"; }

# velocity TIME U [PATCHES]
velocity() {
    dictionary "$1/U" volVectorField <<< "dimensions [0 1 -1 0 0 0 0]; internalField uniform ($2 0 0);
        boundaryField { \".*\" { type zeroGradient; } ${3:-}
        #includeEtc \"caseDicts/setConstraintTypes\"
        }"
}

channel() { blocks 8 'type patch;' 'type patch;' "$(coupled cyclic after)" "$(coupled cyclic before)"; }

# started [INIT OPTION]...: leaves state.nc, and messages in `said`.
started() { frmesh-import . -o mesh.nc && frpcpf-init mesh.nc --velocity-file . --shape 'circle(.5,.5,.3)' "$@" -o state.nc 2> said; }

goes_round() {
    started --end-time 2
    frpcpf-advect state.nc -o end.nc
    near "$(measure volume end.nc)" "$(measure volume state.nc)" 1e-10
    holds "$(frpcpf-error end.nc --against state.nc --print relative) < 0.03"
}

@test "coupled patches of every type are joined, periodic or as a joint, whole or decomposed" {
    velocity 0 1
    for type in cyclic cyclicSlip cyclicAMI; do
        blocks 8 "$(coupled $type east 'transform translational; separationVector (2 0 0);')" \
            "$(coupled $type west 'transform translational; separationVector (-2 0 0);')" "$(coupled $type after)" "$(coupled $type before)"
        goes_round
        frpcpf-extract fractions end.nc -o 0/alpha.water --format foam
        foam decomposePar
        mv constant/polyMesh whole
        goes_round
        rm -r processor* whole
    done
}

@test "the Foundation's nonConformalCyclic joins the faces of its original patches" {
    velocity 0 1
    blocks 8 'type wall;' 'type wall;' 'type wall;' 'type wall;'
    couple() { echo "ncc_$1 { type nonConformalCyclic; nFaces 0; startFace 0; neighbourPatch ncc_$2; originalPatch $1; $3 } error_$1 { type nonConformalError; nFaces 0; startFace 0; }"; }
    sed -i "s/^)/$(couple before after 'transformType none;') $(couple after before 'transformType none;') $(couple west east 'separation (-2 0 0);') $(couple east west 'separation (2 0 0);') )/" \
        constant/polyMesh/boundary
    goes_round
}

@test "a cyclicACMI joins what overlaps, and the rest is its wall" {
    dictionary system/blockMeshDict <<< 'vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 .1) (1 0 .1) (1 1 .1) (0 1 .1) (1 .5 0) (2 .5 0) (2 1.5 0) (1 1.5 0)
        (1 .5 .1) (2 .5 .1) (2 1.5 .1) (1 1.5 .1)); defaultPatch { name flat; type empty; }
        blocks (hex (0 1 2 3 4 5 6 7) (8 8 1) simpleGrading (1 1 1) hex (8 9 10 11 12 13 14 15) (8 8 1) simpleGrading (1 1 1));
        boundary (a { type patch; faces ((1 2 6 5)); } b { type patch; faces ((8 12 15 11)); }
            rim { type patch; faces ((0 4 7 3) (9 10 14 13) (0 1 5 4) (3 7 6 2) (8 9 13 12) (11 15 14 10)); });'
    foam blockMesh
    zone() { echo "{ name $1Set; type faceSet; action new; source patchToFace; patch $1; } { name $1Zone; type faceZoneSet; action new; source setToFaceZone; faceSet $1Set; }"; }
    dictionary system/topoSetDict <<< "actions ($(zone a) $(zone b));"
    baffle() { echo "$1 { type faceZone; zoneName $1Zone; patches { master { name $1Couple; type cyclicACMI; neighbourPatch $2Couple; nonOverlapPatch $1Wall; transform noOrdering; }
        slave { name $1Wall; type wall; } master2 { name $1Wall; type wall; } } }"; }
    dictionary system/createBafflesDict <<< "internalFacesOnly false; baffles { $(baffle a b | sed 's/slave {[^}]*}/slave { name aCouple; type patch; }/; s/master2 {[^}]*}/& slave2 { name aWall; type wall; }/')
        $(baffle b a | sed 's/slave {[^}]*}/slave { name bCouple; type patch; }/; s/master2 {[^}]*}/& slave2 { name bWall; type wall; }/') }"
    foam topoSet
    foam createBaffles -overwrite
    frmesh-import . -o mesh.nc
    [[ $(info boundary:aWall mesh.nc) == 4 && $(info boundary:bWall mesh.nc) == 4 && $(info cells mesh.nc) == 128 ]]
    near "$(frpcpf-init mesh.nc -q --shape 'circle(.6,.75,.15)' --velocity 1,0 --end-time .8 | frpcpf-advect -q | probed phi 1.4,.75)" 1 0.03
}

@test "faces that do not match, and a type that is not known, are refused by name" {
    blocks 6 'type patch;' 'type patch;' "$(coupled cyclicAMI after)" "$(coupled cyclicAMI before)"
    refuses 'the faces of cyclicAMI patch before do not match those of after' frmesh-import .
    [[ $(frmesh-import . --no-periodic | info boundary:before) == 8 ]]
    for type in overset ggi; do
        sed -i "/^ *west/,/}/s/type .*/type $type;/" constant/polyMesh/boundary
        refuses "patch west has the type '$type'" frmesh-import . --no-periodic
    done
}

# sector QUARTERS: a ring from r = 0.5 to 1, whole or periodic, that is one zone and turns at 1 rad/s.
sector() {
    local i points='' blocks='' arcs='' walls='' ends=''
    for ((i = 0; i <= $1; i++)); do
        points+=$(awk -v a=$i 'BEGIN { a *= atan2(1, 0); for (k = 0; k < 4; k++) printf "(%.15f %.15f %g) ", (k % 2 + 1) / 2 * cos(a), (k % 2 + 1) / 2 * sin(a), int(k / 2) / 10 }')
    done
    for ((i = 0; i < $1; i++)); do
        local a=$((4 * i)) b=$((4 * ((i + 1) % 4)))
        blocks+="hex ($a $((a + 1)) $((b + 1)) $b $((a + 2)) $((a + 3)) $((b + 3)) $((b + 2))) rotor (8 16 1) simpleGrading (1 1 1) "
        walls+="($a $b $((b + 2)) $((a + 2))) ($((a + 1)) $((b + 1)) $((b + 3)) $((a + 3))) "
        arcs+=$(awk -v i=$i -v a=$a -v b=$b 'BEGIN { t = (i + .5) * atan2(1, 0)
            for (k = 0; k < 4; k++) printf "arc %d %d (%.15f %.15f %g) ", a + k, b + k, (k % 2 + 1) / 2 * cos(t), (k % 2 + 1) / 2 * sin(t), int(k / 2) / 10 }')
    done
    (($1 == 4)) || ends="first { $(coupled cyclic last "${2:-}") faces ((0 1 3 2)); } last { $(coupled cyclic first "${2:-}") faces (($b $((b + 1)) $((b + 3)) $((b + 2)))); }"
    dictionary system/blockMeshDict <<< "vertices ($points); blocks ($blocks); edges ($arcs); defaultPatch { name flat; type empty; }
        boundary (walls { type wall; faces ($walls); } $ends);"
    foam blockMesh
}

# spun OMEGA_ENTRY: simpleFoam's flow between walls that turn at 1 rad/s, in a frame that turns as given.
spun() {
    sed -i 's/default Euler/default steadyState/' system/fvSchemes
    sed -i 's/endTime 1;/endTime 80;/; s/writeInterval 1;/writeInterval 80;/' system/controlDict
    dictionary constant/transportProperties <<< 'transportModel Newtonian; nu 1;'
    dictionary constant/turbulenceProperties <<< 'simulationType laminar;'
    dictionary constant/MRFProperties <<< "frame { cellZone rotor; nonRotatingPatches (walls); origin (0 0 0); axis (0 0 2); $1 }"
    velocity 0 0 'walls { type rotatingWallVelocity; origin (0 0 0); axis (0 0 1); omega 1; }'
    sed 's/volVector/volScalar/; s/0 1 -1/0 2 -2/; s/(0 0 0);$/0;/; s/walls {.*}//' 0/U > 0/p
    foam simpleFoam
}

@test "a rotational cyclic is periodic" {
    for seam in '1|' '1|transform rotational; rotationAxis (0 0 1); rotationCentre (0 0 0);' '2|transform rotational; rotationAxis (0 0 1); rotationCentre (0 0 0);'; do
        sector "${seam%|*}" "${seam#*|}"
        frmesh-import . | frpcpf-init -q --shape 'circle(.53,.53,.17)' --velocity -y,x --divergence project --end-time "$(awk "BEGIN { print ${seam%|*} * atan2(1, 0) }")" -o start.nc
        frpcpf-advect start.nc -o end.nc
        near "$(measure volume end.nc)" "$(measure volume start.nc)" 1e-10
        holds "$(frpcpf-error end.nc --against start.nc --print relative) < 0.03"
    done
    refuses 'periodic by a rotation' frpcpf-error end.nc
    spun 'omega 0;'
    started
    near "$(probed v .75,0.001 state.nc)" .75 0.02
}

@test "in an MRF zone the flow is the relative one, and a phi of another flow is not used" {
    sector 4
    spun 'omega constant 0.6;'
    for speed in 'omega constant 0.6;' 'rpm 5.729578;' 'omega 5.729578 [rpm];'; do
        sed -i "s/(0 0 2);.*/(0 0 2); $speed }/" constant/MRFProperties
        started
        grep 'relative to the turning frame in its MRF zones' said
        run ! grep 'phi differs' said
        for r in .51 .75 .99; do near "$(probed v $r,0.01 state.nc)" ".4 * $r" 0.03; done
    done
    sed -i 's/(0 0 2);.*/(0 0 2); omega table ((0 0) (1 1)); }/' constant/MRFProperties
    refuses 'a constant omega' frpcpf-init mesh.nc -q --shape 1 --velocity-file .
    rm constant/MRFProperties
    started
    grep 'phi differs from the flux of U by 60%' said
    near "$(probed v .75,0.01 state.nc)" .75 0.02
    sed -i 's/\[0 3 -1 /[0 4 -1 /' 80/phi
    started
    run ! grep 'phi differs' said
    near "$(probed v .75,0.01 state.nc)" .75 0.02
}

@test "times are found whole, in the processors' folders or in both, collated or not" {
    channel
    for handler in uncollated:ascii collated:ascii collated:binary; do
        rm -rf processor* [0-9]
        sed -i "s/writeFormat [a-z]*;//; \$s/\$/ writeFormat ${handler#*:};/" system/controlDict
        for time in 0 1 2 3; do velocity $time $((time * time)); done
        foam decomposePar -time 1: -fileHandler "${handler%:*}"
        rm -r 1 2
        started --start-time 0.5
        near "$(probed u 1.7,.5 state.nc)" .5 1e-9
        started --start-time 2
        near "$(probed u 1.7,.5 state.nc)" 4 1e-9
        rm -r 3
        started --start-time 2.5
        near "$(probed u .2,.5 state.nc)" 6.5 1e-9
        grep '4 times' said
    done
    truncate -s -100 processors3/2/U
    refuses 'processors3/2/U: is cut short' frpcpf-init mesh.nc -q --shape 1 --velocity-file .
}

@test "a case with regions gives the one that is named, or the only one that flows" {
    blocks 8 'type patch;' 'type patch;' 'type patch;' 'type patch;'
    foam splitMeshRegions -cellZones -overwrite
    velocity 1/one 1
    [[ $(frmesh-import . 2> said | info measure) == 1 ]]
    grep 'taking the region one' said
    velocity 1/two 2
    refuses 'has the regions one, two; choose one with --region' frmesh-import .
    frmesh-import . --region two -o mesh.nc
    refuses 'region=NAME' frpcpf-init mesh.nc --shape 1 --velocity-file .
    refuses "no region 'three'" frpcpf-init mesh.nc --shape 1 --velocity-file . --velocity-at region=three
    near "$(frpcpf-init mesh.nc -q --shape 1 --velocity-file . --velocity-at region=two | probed u 1.5,.5)" 2 1e-9
}

@test "directives and macros give what foamDictionary gives, and one that cannot be followed is refused if it matters" {
    channel
    echo 'speed (2 0 0); flag on;' > settings
    field() { printf '%b\n' 'dimensions [0 1 -1 0 0 0 0]; speed (1 0 0);' "$1" 'boundaryField { ".*" { type zeroGradient; } }' | dictionary 0/U volVectorField; }
    use='\ninternalField uniform $speed;'
    for text in "#include \"../settings\"$use" "#include \"<case>/settings\"$use" "#includeIfPresent \"absent\"$use" "$use speed (3 0 0);" \
        "#include \"\$FOAM_CASE/settings\"\n#if \$flag\nspeed (4 0 0);\n#else\nspeed (5 0 0);\n#endif$use" \
        "mode fast;\n#ifeq \$mode slow\nspeed (6 0 0);\n#endif$use" "#default speed (7 0 0);$use" "#inputMode protect\nspeed (8 0 0);$use" \
        'a { u 9; } b { $a; v 1; } b { v 0; } internalField uniform ($b.u $b.v 0);' "#remove speed\n#default speed (3 0 0);$use" \
        "#if \$HOME\nunused 1;\n#endif$use"; do
        field "$text"
        started
        [[ $text == *HOME* ]] && right=1 || right=$(foamDictionary 0/U -entry internalField -value | tr -d '(' | awk 'END { print $2 }')
        near "$(probed u 1.5,.5 state.nc)" "$right" 1e-9
    done
    for text in '#include "absent"' '#includeEtc "caseDicts/other"' '#codeStream { code #{ #}; }' '#if #calc "1 < 2"\nspeed (2 0 0);\n#endif'; do
        field "$text$use"
        refuses 'cannot be followed, and could change speed' frpcpf-init mesh.nc -q --shape 1 --velocity-file .
    done
    field "#include \"U\"$use"
    refuses 'nested deeper' frpcpf-init mesh.nc -q --shape 1 --velocity-file .
}

@test "a patch of type wall is open where its own velocity crosses it" {
    blocks 8 'type wall;' 'type mappedWall; sampleMode nearestCell; offset (0 0 0);' "$(coupled cyclic after)" "$(coupled cyclic before)"
    velocity 0 1 'west { type fixedValue; value uniform (1 0 0); }'
    started --inflow 1 --shape -1 --end-time 1
    grep 'patch west has the type wall, but its velocity crosses it' said
    near "$(frpcpf-advect state.nc | measure volume)" 1 0.01
    velocity 0 1 'wall { type noSlip; }'
    started --inflow 1 --shape -1 --end-time 1
    holds "$(frpcpf-advect -q state.nc | measure volume) < 1e-9"
}
