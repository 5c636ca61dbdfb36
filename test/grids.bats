#!/usr/bin/env bats
# The interface of a split mesh is carried on a cut grid, and the results come back on the user's own cells.
load lib/helpers

# polytopes SHAPE N SEED [IMPORT OPTION]...: mesh.nc, and in `measures` each cell's.
polytopes() {
    helper make_polytopes "$1" "$2" "$3" mesh.vtu > measures
    frmesh-import -q mesh.vtu "${@:4}" -o mesh.nc
}

# The phase on the user's cells, by their measures as another program found them. Fractions are cut off at 0 and 1.
phase_on_cells() { paste <(frpcpf-extract fractions "$1" | tail -n +2) measures | awk '{ sum += $2 * $4 } END { printf "%.17g", sum }'; }

# mismatch STATE STATE: the phase that their fractions place differently, over all that there is.
mismatch() {
    paste <(frpcpf-extract fractions "$1") <(frpcpf-extract fractions "$2") |
        awk 'NR > 1 { sum += $2 * $3; wrong += ($2 > $5 ? $2 - $5 : $5 - $2) * $3 } END { print wrong / sum }'
}

# The channel's own coordinates, and a flow that is at rest on its walls.
CHANNEL_ALONG='(x*.906307787+y*.422618262)' CHANNEL_ACROSS='(y*.906307787-x*.422618262)'
channel_flow() { echo "25*$CHANNEL_ACROSS*(.4-$CHANNEL_ACROSS)*.906307787,25*$CHANNEL_ACROSS*(.4-$CHANNEL_ACROSS)*.422618262"; }

@test "Voronoi cells take the steps of as many squares or cubes, and have their error" {
    for case in square:11:1 square:16:2 square:23:3 cube:7:4; do
        IFS=: read -r shape n seed <<< "$case"
        polytopes "$shape" "$n" "$seed"
        problem=(-q --shape 'circle(.35,.4,.22)' --velocity '.9,.36' --end-time .3) box=${n}x$n
        [[ $shape == square ]] || problem=(-q --shape 'sphere(.4,.4,.5,.3)' --velocity '.9,.36,0' --end-time .2) box+=x$n
        frpcpf-init mesh.nc "${problem[@]}" | frpcpf-advect -q -o ours.nc
        frmesh-import --box "$box" | frpcpf-init "${problem[@]}" | frpcpf-advect -q -o box.nc
        holds "$(measure steps ours.nc) <= 1.3 * $(measure steps box.nc) && $(measure shape ours.nc) < 1.5 * $(measure shape box.nc)"
        near "$(phase_on_cells ours.nc)" "$(measure volume ours.nc)" 1e-4
    done
}

@test "the sharp fractions on Voronoi cells are those of the exact disc, as Shapely cuts it" {
    polytopes square 16 5
    frpcpf-init -q mesh.nc --shape 'circle(.35,.4,.2)' --velocity .9,.36 --end-time .3 | frpcpf-advect | frpcpf-extract fractions --sharp > sharp.tsv
    "$PYTHON" - <<- 'END'
	import meshio, numpy as np
	from shapely.geometry import Point, Polygon
	mesh, disc = meshio.read("mesh.vtu"), Point(0.62, 0.508).buffer(0.2, 256)
	cells = [Polygon(mesh.points[cell, :2]) for block in mesh.cells for cell in block.data]
	exact = [cell.intersection(disc).area / cell.area for cell in cells]
	assert abs(np.loadtxt("sharp.tsv", skiprows=1)[:, 1] - exact).max() < 0.02
	END
}

@test "a grid holds exactly the volume of any mesh, whatever its cells and its spacing" {
    for mesh in ring:14 channel:9 duct:5 slit:7 tet mixed3 mixed2; do
        if [[ $mesh == *:* ]]; then
            polytopes "${mesh%:*}" "${mesh#*:}" 6
        else
            helper make_mesh "$mesh" 4 jitter=0.2 seed=3 | frmesh-import -o mesh.nc
        fi
        for spacing in always .071 .125; do
            frpcpf-init -q mesh.nc -p 1 --grid $spacing --shape 1 --velocity 0,0,0 -o full.nc
            near "$(measure volume full.nc)" "$(info measure mesh.nc)" 1e-7
            frpcpf-extract fractions full.nc | awk 'NR > 1 && $2 < 1 - 1e-12 { exit 1 }'
        done
    done
}

@test "a uniform flow along an oblique channel or duct needs no correction, and carries its true flux" {
    for case in 'channel 14 .4 .906307787036650,.422618261740699' 'duct 6 .25 cos(.5),.8*sin(.5),.6*sin(.5)'; do
        read -r shape n section velocity <<< "$case"
        for seed in 1 2; do
            polytopes "$shape" "$n" $seed
            frpcpf-init mesh.nc -p 2 --grid always --inflow 1 --velocity "$velocity" --end-time .4 -o start.nc 2> log
            holds "$(grep -oP 'changed it by \K[^%]+' log) < 1"
            frpcpf-advect -q start.nc -o end.nc
            near "$(info entered end.nc)" "$section * .4" 0.01
            near "$(phase_on_cells end.nc)" "$(measure volume end.nc)" 1e-4
            holds "abs($(measure mass end.nc)) < 1e-13 && $(measure max end.nc) < 1.002"
            stays_full mesh.nc --grid always -p 2 --velocity "$velocity"
        done
    done
}

@test "between walls at rest, a front converges to the exact one" {
    errors=()
    for n in 16 32; do
        polytopes channel $n 7
        frpcpf-init -q mesh.nc --shape ".2-$CHANNEL_ALONG" --inflow 1 --velocity "$(channel_flow)" --end-time .5 | frpcpf-advect -q -o end.nc
        frpcpf-init -q mesh.nc --grid none --shape ".2+12.5*$CHANNEL_ACROSS*(.4-$CHANNEL_ACROSS)-$CHANNEL_ALONG" --velocity 0,0 -o exact.nc
        holds "$(info grid_cells end.nc) > 0"
        errors+=("$(mismatch exact.nc end.nc)")
    done
    holds "${errors[0]} < 0.018 && ${errors[1]} < 0.013 && ${errors[0]} > 1.4 * ${errors[1]}"
}

@test "no phase crosses a wall that is much thinner than a cell" {
    for n in 9 12 13; do
        polytopes slit $n $n
        frpcpf-init -q mesh.nc --grid always --shape 'circle(.5,.25,.24)' --stream-function '(y<.8705)*sin(pi*x)*sin(pi*y/.87)' --end-time 2 |
            frpcpf-advect -q | frpcpf-extract fractions > fractions.tsv
        # The lower square's cells come first, and every n-th of them is beside the slit.
        read -r below above < <(tail -n +2 fractions.tsv | awk -v n=$n 'NR > n * n { above += $2 } NR <= n * n && NR % n == 0 { below += $2 } END { print below, above }')
        holds "$below > 0.3 && $above < 1e-6"
    done
}

@test "the choice is explained, and a grid that would be wrong is not taken" {
    polytopes ring 12 1
    turn=(--velocity '-y,x' --end-time 1)
    decided() { frpcpf-init mesh.nc "${@:2}" 2>&1 > state.nc | grep -F "$1"; }
    decided 'carried on a grid' --shape 'circle(1.4,.5,.25)' "${turn[@]}"
    decided 'the flow slips' --shape 'circle(1.9,.5,.3)' "${turn[@]}"
    [[ -z $(info grid_cells state.nc) ]]
    decided 'carried on a grid' --shape 'circle(1.9,.5,.3)' "${turn[@]}" --grid always
    decided 'needs --divergence project' --shape 'circle(1.4,.5,.25)' "${turn[@]}" --divergence follow
    decided 'a --normal-speed' --shape 'circle(1.4,.5,.25)' --normal-speed 1
    [[ -z $(frpcpf-init -q mesh.nc --shape 'circle(1.4,.5,.25)' | info grid_cells) ]]
    [[ -z $(frmesh-import --box 8x8 --cell tri --refine 1 | frpcpf-init -q --case zalesak | info grid_cells) ]]

    refuses "'-1' is not auto" frpcpf-init -q mesh.nc --shape 1 --grid -1
    refuses 'too many cells' frpcpf-init -q mesh.nc --shape 1 --grid 1e-9
    frmesh-import --box 8x8 --periodic x -o mesh.nc
    refuses 'periodic' frpcpf-init -q mesh.nc --shape 1 --grid always
    cat > neck.geo <<- 'END'
	SetFactory("OpenCASCADE");
	Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, .5, 0, .3, .02}; Rectangle(3) = {1.3, 0, 0, 1, 1};
	BooleanFragments{ Surface{1}; Delete; }{ Surface{2, 3}; Delete; }
	Mesh.MeshSizeMax = .1;
	END
    gmsh -2 -v 1 -nt 1 neck.geo -o neck.msh
    frmesh-import neck.msh -o mesh.nc
    refuses 'narrower than' frpcpf-init -q mesh.nc --shape 1 --grid .1
}

@test "--refine refines the grid, and a refined region of the mesh stays refined" {
    polytopes square 8 1 --refine 1
    near "$(frpcpf-init -q mesh.nc --case zalesak | info grid_size)" '1 / 16' 0.07
    cat > patch.geo <<- 'END'
	SetFactory("OpenCASCADE");
	Rectangle(1) = {0, 0, 0, 1, 1};
	Field[1] = MathEval; Field[1].F = "min(0.1, 0.01 + 0.4 * max(0, sqrt((x - .3)^2 + (y - .6)^2) - .1))";
	Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;
	END
    gmsh -2 -v 1 -nt 1 patch.geo -o patch.msh
    frmesh-import patch.msh | frpcpf-init -q --grid always --shape 'circle(.3,.6,.04)' --velocity 1,0 --end-time .03 | frpcpf-advect -o end.nc
    holds "$(info grid_cells end.nc) < 4000 && $(measure relative end.nc) < 0.01"
}

@test "every output is on the input mesh, and a state can be given another problem or flow" {
    polytopes ring 16 2
    frpcpf-init -q mesh.nc --shape 'circle(1.4,.5,.3)' --velocity '-y*(1+t*(x^2+y^2)/50),x*(1+t*(x^2+y^2)/50)' --end-time .2 -o start.nc
    frpcpf-advect start.nc --until .5 -q -o end.nc
    [[ $(info cells end.nc) == "$(info cells mesh.nc)" && $(frpcpf-extract fractions end.nc | wc -l) -eq 257 ]]
    holds "$(measure relative end.nc) < 0.01"
    frpcpf-extract field end.nc | awk 'NR > 1 && !($1^2 + $2^2 > .99 && $1^2 + $2^2 < 4) { exit 1 }'
    near "$(frpcpf-extract measures end.nc | awk 'NR == 2 { print $2 }')" "$(measure volume end.nc)" 1e-12
    near "$(probed v 1.5,.1 end.nc)" '1.5 * (1 + .5 * 2.26 / 50)' 1e-6
    frpcpf-extract fractions --geometry end.nc | awk 'NR > 1 { length_ += $8 } END { print length_ }' > outline
    near "$(cat outline)" '2 * 3.14159 * .3' 0.01

    frpcpf-init -q start.nc --continue --velocity '-y,x' --end-time .3 | frpcpf-advect -q -o turned.nc
    near "$(frpcpf-extract measures turned.nc | awk 'NR == 2 { print $5 }')" '1.4 * cos(.3) - .5 * sin(.3)' 1e-3
    for way in --grid=none --divergence=follow; do
        frpcpf-init -q start.nc --continue --velocity '-y,x' --end-time .3 "$way" | frpcpf-advect -q -o moved.nc
        [[ -z $(info grid_cells moved.nc) ]]
        near "$(frpcpf-extract measures moved.nc | awk 'NR == 2 { print $5 }')" '1.4 * cos(.3) - .5 * sin(.3)' 1e-3
        near "$(measure volume moved.nc)" "$(measure volume start.nc)" 1e-5
    done
    frpcpf-init -q end.nc --grid none --shape 'circle(1.4,.5,.3)' -o again.nc
    frpcpf-init -q mesh.nc --grid none --shape 'circle(1.4,.5,.3)' -o fresh.nc
    same_state fresh.nc again.nc
}

@test "fractions on Voronoi cells start a run on the grid with their volume and their shape" {
    polytopes square 24 8
    flow=(--velocity '1,.3' --end-time .3)
    frpcpf-init -q mesh.nc --shape 'circle(.3,.4,.2)' | frpcpf-extract fractions --sharp -o disc.vtu
    frpcpf-init -q mesh.nc --fraction-file disc.vtu --fraction-name fraction "${flow[@]}" | frpcpf-advect -q -o given.nc
    frpcpf-init -q mesh.nc --shape 'circle(.3,.4,.2)' "${flow[@]}" | frpcpf-advect -q -o formula.nc
    near "$(measure volume given.nc)" '3.14159265 * .04' 1e-3
    holds "$(info grid_cells given.nc) > 0 && $(mismatch formula.nc given.nc) < 0.03"
}

# bats test_tags=mpi
@test "a restart on other ranks and threads has the bytes of the unbroken run" {
    needs_mpi
    polytopes duct 6 3
    problem=(-q -p 2 --grid always --shape 'sphere(.2,.3,.3,.25)' --velocity 'cos(.5),.8*sin(.5),.6*sin(.5)' --end-time 1)
    frpcpf-init mesh.nc "${problem[@]}" -o start.nc
    OMP_NUM_THREADS=2 frpcpf-init mesh.nc "${problem[@]}" | cmp - start.nc
    frpcpf-advect -q start.nc -o whole.nc
    ranks 3 frpcpf-advect -q start.nc --steps 11 -o part.nc < /dev/null
    ranks 2 frpcpf-advect -q part.nc -o rest.nc < /dev/null
    same_state whole.nc rest.nc
}
