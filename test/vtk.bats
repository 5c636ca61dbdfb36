#!/usr/bin/env bats
# VTK files as meshes and as flows, written by VTK itself; and the splitting and refining of their cells.
load lib/helpers

# is_read FILE [TOLERANCE]: it fills the unit box, and gives make_vtk.py's velocity inside.
is_read() {
    frmesh-import "$1" -o mesh.nc
    near "$(info measure mesh.nc)" 1 1e-6
    frpcpf-init mesh.nc -q -p 1 --shape 1 --velocity-file "$1" --divergence keep --wall none -o state.nc
    near "$(probed u 0.41,0.33,0.6 state.nc)" 0.252 "${2:-1e-6}"
    near "$(probed v 0.41,0.33,0.6 state.nc)" -0.156 "${2:-1e-6}"
}

@test "every XML encoding gives the same state" {
    helper make_vtk encodings
    is_read 0.vtu
    for file in *.vtu; do
        frmesh-import "$file" | cmp - mesh.nc
        frpcpf-init mesh.nc -q -p 1 --shape 1 --velocity-file "$file" --divergence keep --wall none -o other.nc
        same_state other.nc state.nc
    done
}

@test "images, rectilinear and structured grids and poly data are read, XML or legacy, at points or at cells" {
    helper make_vtk structures
    for file in *.vt?; do is_read "$file" 2e-3; done
}

# bats test_tags=long
@test "linear, quadratic and Lagrange cells of every kind are read" {
    helper make_vtk types
    for file in type*.vtu; do
        is_read "$file"
        near "$(frpcpf-init mesh.nc -q -p 1 --inflow 1 --velocity 1,0,0 --end-time 0.01 | frpcpf-advect | info entered)" 0.01 1e-6
    done
    [[ $(frmesh-import type72-3.vtu | info geometry_order) == 3 ]]
}

@test "polygons, polyhedra and hanging nodes are split without cracks, and come back as the user's cells" {
    helper make_vtk polygons && helper make_vtk polyhedra
    for dimension in 2 3; do helper make_vtk hanging $dimension && mv hanging.vtu hanging$dimension.vtu; done
    for pair in polygons.vtu:2 prisms.vtu:2 polyhedra.vtu:2 polyhedra.vtk:2 hanging2.vtu:10 hanging3.vtu:22; do
        is_read "${pair%:*}" 0.1
        # With no crack inside, a uniform flow brings in phase through the unit side alone.
        frpcpf-init mesh.nc -q --inflow 1 --velocity 1,0,0 --end-time 0.01 -o inflow.nc
        near "$(frpcpf-advect inflow.nc | info entered)" 0.01 1e-6
        near "$(frpcpf-advect inflow.nc --precision double | info entered)" 0.01 1e-9
        stays_full mesh.nc --velocity-file "${pair%:*}"
        frpcpf-init mesh.nc -q --shape 'x+y-0.7' -o state.nc
        frpcpf-extract fractions state.nc | awk -v cells="${pair#*:}" 'NR > 1 && $1 != NR - 2 { exit 1 } END { if (NR != cells + 1) exit 1 }'
        frpcpf-extract fractions state.nc -o fractions.vtu
        read -r cells volume < <(helper make_vtk cell_volumes fractions.vtu)
        [[ $cells == "${pair#*:}" ]]
        # VTK measures a polyhedron by its convex hull.
        [[ $pair == @(prisms|polyhedra)* ]] || near "$volume" "$(measure volume state.nc)" 1e-6
        near "$(frmesh-import fractions.vtu | info measure)" 1 1e-12
    done
}

@test "--refine halves every kind, keeps curved shapes, names and periodic faces, and answers on the coarse cells" {
    for pair in tri:128 quad:64 tet:3072 hex:512 prism:1024 pyramid:4416; do
        size=2x2x2
        [[ $pair != @(tri|quad)* ]] || size=2x2
        frmesh-import --box $size --cell "${pair%:*}" --periodic x --refine 2 -o fine.nc
        [[ $(info cells fine.nc) == "${pair#*:}" && -z $(info boundary:xmin fine.nc) && -z $(info boundary:unnamed fine.nc) ]]
        near "$(info measure fine.nc)" 1 1e-12
        [[ $(frpcpf-init fine.nc -p 1 --shape y-0.5 | frpcpf-extract fractions | tail -n +2 | wc -l) == \
            "$(frmesh-import --box $size --cell "${pair%:*}" | info cells)" ]]
    done
    mesh_with_gmsh round -setnumber kind 2 -setnumber size 0.5 -order 2
    near "$(frmesh-import mesh.msh --refine 1 | info measure)" "$(frmesh-import mesh.msh | info measure)" 1e-12
    refuses 'the limit is' frmesh-import --box 64x64x64 --refine 9
}

@test "a series is read from .pvd, .series, a pattern or several files, without its ghost cells" {
    helper make_vtk series
    frmesh-import flow.pvd -o mesh.nc
    [[ $(info cells mesh.nc) == 16 && $(info boundary_faces mesh.nc) == 16 ]]
    for files in flow.pvd flow.pvtu.series 'whole*.vtu' 'whole2.vtu --velocity-file whole0.vtu --velocity-file whole1.vtu'; do
        read -ra words <<< "$files"
        frpcpf-init mesh.nc -q --shape 1 --velocity-file "${words[@]}" -o state.nc
        [[ $(info time state.nc) == 1 && $(info end_time state.nc) == 3 ]]
        near "$(frpcpf-advect state.nc --until 2 | probed u 0.41,0.33)" 0.504 1e-6
    done
    near "$(frpcpf-init mesh.nc -q --shape 1 --velocity-file flow.pvd --velocity-at time=1.5 | probed u 0.41,0.33)" 0.378 1e-6
    refuses 'the nearest is 1.5' frpcpf-init mesh.nc --shape 1 --velocity-file flow.pvd --velocity-at time=1.6
    sed -i 's/level2.pvtu/moved.vtu/' flow.pvd
    refuses 'moving mesh is not supported' frpcpf-init mesh.nc -q --shape 1 --velocity-file flow.pvd
}

@test "a flow drives another mesh, and where it has no cell nothing flows" {
    helper make_vtk series
    frmesh-import --box 8x8 --extent 0:2,0:1 --cell tri -o mesh.nc
    run -0 frpcpf-init mesh.nc --shape 1 --velocity-file whole0.vtu -o state.nc
    [[ $output == *'no velocity on 50% of the mesh'* && $(probed u 1.6,0.3 state.nc) == 0 ]]
    stays_full_where_wet mesh.nc --velocity-file whole0.vtu
    refuses 'does not cover the mesh' frpcpf-init <(frmesh-import --box 2x2 --extent 5:6,0:1) --shape 1 --velocity-file whole0.vtu
    refuses 'is 2D and the mesh is 3D' frpcpf-init <(frmesh-import --box 2x2x2) --shape 1 --velocity-file whole0.vtu
    refuses "has no field 'U'; its fields are: velocity, a label" frpcpf-init mesh.nc --shape 1 --velocity-file whole0.vtu --velocity-name U
}

# bats test_tags=long
@test "the vortex as noisy values at cells has at most twice the formula's error" {
    helper make_vtk noisy_vortex noisy.vti
    holds "$(vortex 64 3 -q --velocity-file noisy.vti | frpcpf-advect | measure l1) < 2 * $(vortex 64 3 | frpcpf-advect | measure l1)"
}

@test "other formats are refused with a conversion that works" {
    helper make_vtk foreign > /dev/null 2>&1
    for pair in flow.xdmf:XDMF flow.exo:Exodus flow.0.case:EnSight; do
        refuses "is ${pair#*:}, which is not read" frmesh-import "${pair%:*}"
        rm -rf converted*
        eval "$PYTHON $(sed 's/.*convert it with: python3//' exits.err)"
        frpcpf-init <(frmesh-import converted.vt?) -q --shape 1 --velocity-file converted.vt? -o state.nc
        near "$(probed u 0.41,0.33,0.6 state.nc)" 0.252 1e-5
    done
    refuses 'is a Fluent file' frmesh-import "$DATA/two-cells.cas"
    eval "$PYTHON $(sed 's/.*convert it with: python3//' exits.err)"
    [[ $(frmesh-import converted.vtu | info measure) == 2 ]]
    printf '\xc0\xa8\xa3\xa9ADF Database Version A02011>' > flow.adf
    refuses 'is CGNS' frmesh-import flow.adf
}

@test "a damaged or overreaching file is refused before memory is taken" {
    helper make_vtk encodings
    for file in 0.vtu 20.vtu 57.vtu; do
        head -c "$(($(stat -c %s $file) * 9 / 10))" $file > cut.vtu
        refuses 'cut.vtu' frmesh-import cut.vtu
    done
    sed 's/NumberOfPoints="125"/NumberOfPoints="2000000000"/' 20.vtu > large.vtu
    refuses 'has 375 values and should have 6000000000' frmesh-import large.vtu
    { echo '<!DOCTYPE VTKFile [<!ENTITY a SYSTEM "0.vtu">]>'; sed '/<?xml/d' 0.vtu; } > entity.vtu
    refuses 'DOCTYPE' frmesh-import entity.vtu
    { printf '<VTKFile>'; printf '<a>%.0s' {1..100}; } > deep.vtu
    refuses 'nested deeper' frmesh-import deep.vtu
    naming() { echo "<VTKFile type='PUnstructuredGrid'><PUnstructuredGrid><Piece Source='$1'/></PUnstructuredGrid></VTKFile>"; }
    naming self.pvtu > text && mv text self.pvtu
    refuses 'name each other' frmesh-import self.pvtu
    mkdir inner && mkfifo inner/pipe
    naming pipe > inner/a.pvtu
    refuses 'not a regular file' frmesh-import inner/a.pvtu
    naming ../0.vtu > inner/a.pvtu
    exits 0 'outside its own folder' frmesh-import inner/a.pvtu -o mesh.nc
}
