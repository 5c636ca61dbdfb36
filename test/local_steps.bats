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

@test "a restart among slivers equals the unbroken run" {
    slivers -o start.nc
    frpcpf-advect start.nc --steps 20 -o whole.nc
    frpcpf-advect start.nc --steps 7 | frpcpf-advect --steps 13 -o parts.nc
    same_state whole.nc parts.nc
}
