#!/usr/bin/env bats
# Meshes as people really have them.
load lib/helpers

SQUARE='1 0 0 0|2 1 0 0|3 1 1 0|4 0 1 0'

# has MESH_FILE CELLS MEASURE
has() {
    frmesh-import "$1" -o has.nc
    [[ $(info cells has.nc) -eq $2 ]]
    near "$(info measure has.nc)" "$3" 1e-12
}

@test "a box of each kind has its cells, measure, size and sides" {
    for kind in quad:12 tri:24; do
        frmesh-import --box 4X3 --cell "${kind%:*}" --extent -1:1,0:1.5 -o box.nc
        [[ $(info "cells_${kind%:*}" box.nc) -eq ${kind#*:} && $(info boundary:xmin box.nc) -eq 3 ]]
        near "$(info measure box.nc) + $(info size box.nc)" 3.5 1e-14
    done
    for kind in hex:8:24 tet:48:48 prism:16:32; do
        IFS=: read -r name cells faces <<< "$kind"
        frmesh-import --box 2x2x2 --cell "$name" -o box.nc
        [[ $(info cells box.nc) -eq $cells && $(info boundary_faces box.nc) -eq $faces && -z $(info boundary:unnamed box.nc) ]]
        near "$(info size box.nc)" 0.5 1e-14
    done
}

# bats test_tags=long
@test "Gmsh's four encodings give one result, for each kind at orders 1 and 2" {
    for kind in 0 1 2 3 4 5; do
        for order in 1 2; do
            mesh_with_gmsh round -setnumber kind $kind -setnumber size 0.4 -order $order -bin
            velocity=0.5-y,x-0.5,0
            results=()
            for encoding in msh41 'msh41 -bin' msh22 'msh22 -bin'; do
                # shellcheck disable=SC2086 # two words on purpose
                gmsh mesh.msh -save -v 1 -format $encoding -o saved.msh
                results+=("$(frmesh-import saved.msh | frpcpf-init -q -p 2 --shape 'circle(0.6,0.5,0.25)' \
                    --velocity $velocity | frpcpf-advect --steps 5 --precision double | measure max,volume,time | tr '\t' +)")
                near "${results[-1]}" "${results[0]}" 1e-10
            done
        done
    done
}

@test "curved cells of order 2 and 3, complete or not, fill a cylinder" {
    for kind in 0 1 2 3 4; do
        for order in 2 3; do
            for incomplete in 0 1; do
                mesh_with_gmsh round -setnumber kind $kind -order $order -setnumber Mesh.SecondOrderIncomplete $incomplete
                near "$(frmesh-import mesh.msh | info measure)" 'atan2(1, 1)' 5e-4
            done
        done
    done
}

@test "straight cells of order 3 have the quality of their corners, so their nodes are in the right order" {
    for kind in 0 1 2 3 4; do
        mesh_with_gmsh round -setnumber kind $kind
        straight=$(frmesh-import mesh.msh | info worst_quality)
        mesh_with_gmsh round -setnumber kind $kind -order 3 -setnumber Mesh.SecondOrderLinear 1
        near "$(frmesh-import mesh.msh | info worst_quality)" "$straight" 1e-3
    done
}

@test "physical names are kept, unlisted boundaries found, and parametric or partitioned files read" {
    for options in '-format msh22' '-format msh41 -save_parametric' '-format msh22 -save_parametric' '-part 3'; do
        # shellcheck disable=SC2086 # several words on purpose
        mesh_with_gmsh square $options
        frmesh-import mesh.msh -o mesh.nc
        [[ $(info boundary:floor mesh.nc) -eq 8 && $(info 'boundary:side walls' mesh.nc) -eq 16 ]]
        [[ $(info boundary:unnamed mesh.nc) -eq 8 ]]
    done
}

@test "clockwise cells, repeated cells, sparse numbers, inner lines, extra tags and a plane z = -10 are read" {
    msh '10 0 0 -10|700 1 0 -10|3 1 1 -10|44 0 1 -10' \
        '1 1 2 9 1 10 3|2 2 4 1 1 1 2 10 3 700|3 2 2 1 1 10 3 44|4 2 2 2 1 10 3 44' > traps.msh
    has traps.msh 2 1
    [[ $(info boundary_faces has.nc) -eq 4 && $(info boundary:unnamed has.nc) -eq 4 ]]
}

@test "comments before the format, a long version number and unknown sections are passed over" {
    { printf '%s\n' "\$Comments" 'any text' "\$EndComments"
      msh "$SQUARE" '1 3 0 1 2 3 4' "\$ElementData" 1 '"p"' "\$EndElementData" | sed 's/^2.2 /2.200000 /'; } > odd.msh
    has odd.msh 1 1
}

@test "binary MSH 4.1 with 32-bit sizes and no entities is read in either byte order" {
    for order in '<' '>'; do
        "$PYTHON" - "$order" > small.msh <<'END'
import struct, sys
def ints(*v): return struct.pack(f"{sys.argv[1]}{len(v)}i", *v)
xyz = struct.pack(sys.argv[1] + "9d", 0, 0, 0, 2, 0, 0, 0, 3, 0)
sys.stdout.buffer.write(b"$MeshFormat\n4.1 1 4\n" + ints(1) + b"\n$EndMeshFormat\n$Nodes\n" + ints(1, 3, 1, 3, 2, 1, 0, 3, 1, 2, 3)
    + xyz + b"\n$EndNodes\n$Elements\n" + ints(1, 1, 1, 1, 2, 1, 2, 1, 1, 1, 2, 3) + b"\n$EndElements\n")
END
        has small.msh 1 3
    done
}

@test "a mesh reads the same with CRLF, a byte-order mark, tabs, Fortran exponents, UTF-16 and no last newline" {
    msh '1 0 0 0|2 1.5e+00 0 0|3 1.5e+00 1 0|4 0 1 0' '1 3 0 1 2 3 4' > plain.msh
    frmesh-import plain.msh -o plain.nc
    { printf '\xef\xbb\xbf'; sed -e 's/ /\t/g; s/e+00/D+00/; s/$/  \r/' plain.msh | head -c -2; } > saved.msh
    LC_ALL=de_DE.UTF-8 frmesh-import saved.msh | cmp - plain.nc
    iconv -t UTF-16 plain.msh | frmesh-import | cmp - plain.nc
}

@test "UGRID is read with start index 1 and a fill value, transposed, as doubles, and as netCDF-4" {
    ncgen -o plain.nc "$DATA/ugrid.cdl"
    has plain.nc 2 1.5
    [[ $(info cells_tri has.nc) -eq 1 ]]
    ncpdq -a corner,face plain.nc transposed.nc
    frmesh-import transposed.nc | cmp - has.nc
    sed 's/int faces/double faces/; s/-999/NaN/' "$DATA/ugrid.cdl" | ncgen -4 -o doubles.nc
    frmesh-import < doubles.nc | cmp - has.nc
}

@test "periodic links come from Gmsh's section, with or without a matrix, from names, and from --periodic" {
    for format in msh41 'msh22 -bin' msh22; do
        # shellcheck disable=SC2086 # two words on purpose
        mesh_with_gmsh square -setnumber periodic 1 -setnumber n 3 -format $format
        [[ $(frmesh-import mesh.msh | info periodic_shift | sort | xargs) == '0,1 1,0' ]]
    done
    [[ $(grep -v Affine mesh.msh | frmesh-import | info boundary_faces) -eq 0 ]]
    [[ $(frmesh-import mesh.msh --no-periodic --periodic x | info boundary_faces) -eq 6 ]]
    msh "$SQUARE" '1 1 1 7 1 4|2 1 1 8 2 3|3 3 0 1 2 3 4' "\$PhysicalNames" 2 '1 7 "periodic_0_l"' '1 8 "periodic_0_r"' \
        "\$EndPhysicalNames" > named.msh
    [[ $(frmesh-import named.msh | info periodic_shift) == 1,0 ]]
    sed 's/^2 1 1 8 2 3/2 1 1 8 1 2/' named.msh > turned.msh
    refuses --no-periodic frmesh-import turned.msh
}

@test "a rotation is refused, and --no-periodic imports it as plain boundary" {
    mesh_with_gmsh square -setnumber periodic 2
    refuses 'rotation' frmesh-import mesh.msh
    [[ $(frmesh-import mesh.msh --no-periodic | info boundary_faces) -eq 32 ]]
}

@test "faulty cells are refused with their numbers in the input" {
    refuses 'cell 77 near' frmesh-import <(msh "$SQUARE" '77 3 0 1 3 2 4')
    refuses 'cell 77 near' frmesh-import <(msh '1 0 0 0|2 1 0 0|3 2 0 0' '77 2 0 1 2 3')
    refuses 'overlap' frmesh-import <(msh "$SQUARE" '5 2 0 1 2 3|6 2 0 1 2 4')
    refuses 'share one face' frmesh-import <(msh "$SQUARE|5 2 1.5 0" '5 2 0 1 2 3|6 2 0 1 3 4|7 2 0 1 3 5')
    refuses 'cell 77 uses node 9' frmesh-import <(msh "$SQUARE" '77 2 0 1 2 9')
    refuses 'cell 77: node 2' frmesh-import <(msh '1 0 0 0|2 nan 0 0|3 1 1 0' '77 2 0 1 2 3')
    refuses 'cell 77 is collapsed' frmesh-import <(msh "$SQUARE" '77 3 0 1 2 3 3')
}

@test "what is not supported is refused with the way out" {
    refuses '-format msh41' frmesh-import <(msh "$SQUARE" '1 3 0 1 2 3 4' | sed 's/^2.2/4/')
    refuses 'surface in 3D' frmesh-import <(msh '1 0 0 0|2 1 0 0|3 0 1 1' '1 2 0 1 2 3')
    refuses 'no 2D or 3D cells' frmesh-import <(msh "$SQUARE" '1 1 0 1 2')
    helper make_mesh quad 2 | sed '0,/^\([0-9]*\) 1.0 0.5[0-9]* /s//\1 1.0 0.4 /' > uneven.msh
    refuses 'no match on the opposite side' frmesh-import uneven.msh --periodic x
}

@test "the advice to convert an old MSH version works" {
    for format in msh3 msh40; do
        gmsh -2 -v 1 "$DATA/square.geo" -format $format -o old.msh
        refuses "convert it with 'gmsh FILE -save -format msh41 -o NEW.msh'" frmesh-import old.msh
        gmsh old.msh -save -v 1 -format msh41 -o new.msh
        near "$(frmesh-import new.msh | info measure)" 1 1e-12
    done
}
