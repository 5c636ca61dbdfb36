#!/usr/bin/env bats
# Thin cells take local steps: they cost the band little, and change its accuracy little.
load lib/helpers

# both_ways MESH INIT_OPTION...: runs to local.nc and, with one step for all cells, to uniform.nc.
both_ways() {
    for way in local:3 uniform:0; do
        frpcpf-init -q "$@" --set stiffness="${way#*:}" | frpcpf-advect -q --timing -o "${way%:*}.nc" 2> "${way%:*}.tsv"
    done
    frpcpf-error local.nc --tolerance mass=1e-12
    holds "$(measure min local.nc) > -0.002 && $(measure max local.nc) < 1.002"
}

fraction_of_work() { awk '$1 == "point_stages" { work[++runs] = $2 } END { print work[1] / work[2] }' local.tsv uniform.tsv; }

is_as_accurate() { holds "$(measure shape local.nc) < 1.1 * $(measure shape uniform.nc)"; }

@test "a wall layer takes under a third of the work, for the same error" {
    mesh_with_gmsh wall-layer -setnumber first 0.001
    frmesh-import mesh.msh -o mesh.nc
    both_ways mesh.nc -p 2 --shape 'circle(-1.3,.3,.8)' --stream-function 'y*(1-1/(x^2+y^2))' --end-time 1
    holds "$(fraction_of_work) < 0.33"
    is_as_accurate
}

@test "slivers do not set the step, in a steady flow or an unsteady one" {
    helper make_mesh tet 6 jitter=0.29 bend=0 seed=4 | frmesh-import -o tets.nc
    both_ways tets.nc -p 2 --shape 'sphere(.5,.6,.5,.27)' --velocity '.5-y,x-.5,0' --end-time 1
    holds "$(fraction_of_work) < 0.5 && $(measure steps local.nc) < 0.7 * $(measure steps uniform.nc)"
    is_as_accurate
    helper make_mesh tri 24 jitter=0.28 bend=0 seed=4 | frmesh-import -o triangles.nc
    both_ways triangles.nc --shape 'circle(.5,.7,.2)' --stream-function 'sin(pi*x)*sin(pi*y)*(1+t*cos(pi*x))/pi' --end-time 1
    holds "$(fraction_of_work) < 0.6 && $(measure steps local.nc) < 0.8 * $(measure steps uniform.nc)"
    is_as_accurate
}

@test "an interface that grazes a fine spot, or meets it head on, takes about half the work for the same error" {
    for quads in 0 1; do
        spot_mesh -string "Mesh.RecombineAll = $quads;"
        both_ways mesh.nc --shape 'circle(.5,.75,.15)' --velocity '.5-y,x-.5' --end-time 2
        holds "$(fraction_of_work) < 0.55 && $(measure shape local.nc) < 1.2 * $(measure shape uniform.nc)"
        for order in 2 4; do
            both_ways mesh.nc -p $order --shape 'circle(.25,.5,.18)' --velocity 1,.2 --end-time 0.5
            holds "$(fraction_of_work) < 0.55 && $(measure shape local.nc) < 1.2 * $(measure shape uniform.nc)"
        done
    done
}

@test "a small drop in a region of even, fine cells is no fine spot, however large the rest of the interface" {
    printf '%s\n' 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeExtendFromBoundary = 0;' \
        'Field[1] = MathEval; Background Field = 1;' \
        'Field[1].F = "min(0.03, 0.003 + 0.3 * max(0, sqrt((x - 0.5)^2 + (y - 0.8)^2) - 0.06))";' > mesh.geo
    gmsh -2 -v 1 -nt 1 mesh.geo -o mesh.msh
    frmesh-import mesh.msh -o mesh.nc
    both_ways mesh.nc --shape 'union(circle(.48,.8,.01),circle(.45,.32,.28))' --velocity 1,0 --end-time 0.04
    [[ $(measure steps local.nc) == "$(measure steps uniform.nc)" ]]
}

@test "a mesh that is thin everywhere is not blurred" {
    frmesh-import --box 12x160 -o mesh.nc
    both_ways mesh.nc --case rider-kothe --end-time 1
    is_as_accurate
    # The pyramids of a flat hex differ in their rates, but not in their measures.
    frmesh-import --box 20x3x3 --cell pyramid -o pyramids.nc
    both_ways pyramids.nc -p 2 --shape 'sphere(.4,.5,.5,.3)' --velocity 1,0,0 --end-time 0.15
    [[ $(measure steps local.nc) == "$(measure steps uniform.nc)" ]]
}

@test "a front that enters through thin cells stays in bounds" {
    for thickness in 0.01 0.1 0.13 0.3; do
        {
            printf '%s\n' '# vtk DataFile Version 3.0' row ASCII 'DATASET RECTILINEAR_GRID' 'DIMENSIONS 17 18 1'
            echo X_COORDINATES 17 double {0..16} Y_COORDINATES 18 double 0 $thickness {1..16} Z_COORDINATES 1 double 0
        } | frmesh-import -o mesh.nc
        both_ways mesh.nc --inflow 1 --velocity 0,1 --end-time 3
    done
    for seed in 1 2 3; do
        helper make_mesh tri 16 jitter=0.28 bend=0 seed=$seed | frmesh-import -o mesh.nc
        both_ways mesh.nc --inflow 1 --velocity .3,1 --end-time 0.2
    done
}

@test "regular cells take none" {
    for cells in quad:16x16 tri:16x16 hex:5x5x5 tet:4x4x4 prism:4x4x4; do
        frmesh-import --box "${cells#*:}" --cell "${cells%:*}" -o mesh.nc
        both_ways mesh.nc -p 2 --shape 'sphere(.5,.6,.1,.35)' --velocity '.5-y,x-.5,0' --end-time 0.5
        cmp <(frpcpf-extract field local.nc) <(frpcpf-extract field uniform.nc)
    done
}

@test "a restart among slivers, or in a fine spot, equals the unbroken run" {
    slivers -o slivers.nc
    spot_mesh
    frpcpf-init mesh.nc -q --shape 'circle(.3,.55,.18)' --velocity '1,.2*cos(9*t*x)' --end-time 1 -o spot.nc
    for start in slivers.nc spot.nc; do
        frpcpf-advect $start --steps 20 -o whole.nc
        frpcpf-advect $start --steps 7 | frpcpf-advect --steps 13 -o parts.nc
        same_state whole.nc parts.nc
    done
}
