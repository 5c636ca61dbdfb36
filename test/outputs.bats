#!/usr/bin/env bats
# What comes out, read back by other programs.
load lib/helpers

box_of() { if [[ $1 == @(tri|quad) ]]; then echo 2x2; else echo 1x2x1; fi; }

# bats test_tags=long
@test "VTK finds a known polynomial inside Lagrange cells of every kind" {
    files=()
    for kind in tri quad tet hex prism; do
        for p in 2 5 6; do
            frmesh-import --box "$(box_of $kind)" --cell $kind | frpcpf-init -q -p $p --set band=0 --shape 1 -o state.nc
            helper readers put_polynomial state.nc $p
            frpcpf-extract vtu --accept-edits state.nc -o $kind$p.vtu
            files+=("$p" "$kind$p.vtu")
        done
    done
    helper readers vtk_polynomial "${files[@]}"
}

@test "VTK and meshio read linear cells that fill the box" {
    for kind in tri quad tet hex prism pyramid; do
        frmesh-import --box "$(box_of $kind)" --cell $kind | frpcpf-init -q --shape x-0.5 | frpcpf-extract vtu --linear -o out.vtu
        near "$(helper readers linear_measure out.vtu)" 1 1e-12
        # VTK 9.7 reversed the wedge's winding, so there must be none.
        "$PYTHON" -c 'import meshio; assert "wedge" not in meshio.read("out.vtu").cells_dict'
    done
}

@test "xarray opens a state and can write it back, and ugrid-checks accepts it" {
    helper make_mesh mixed2 6 | frmesh-import | frpcpf-init -q --case rider-kothe -o state.nc
    near "$(helper readers xarray_volume state.nc rewritten.nc)" "$(measure volume state.nc)" 1e-12
    [[ $(measure l1,volume rewritten.nc) == "$(measure l1,volume state.nc)" ]]
    PYTHONPATH=$ROOT/build/python "$PYTHON" -m ugrid_checks --errorsonly state.nc
}

@test "a circle's contour has its length within 0.1% and its curvature within 2%" {
    vortex 64 3 | frpcpf-extract contour -o circle.tsv
    read -r length area curvature normal < <(helper readers curve circle.tsv)
    near "$length" '0.3 * 3.14159265' 1e-3
    near "$area" '0.0225 * 3.14159265' 1e-3
    holds "$curvature < 0.02 && $normal < 1e-3"
}

# bats test_tags=long
@test "so has a sphere's, which is closed and oriented" {
    frmesh-import --box 32x32x32 --extent 0.1:0.6,0.1:0.6,0.1:0.6 | frpcpf-init --case leveque | frpcpf-extract contour -o ball.vtu
    read -r area volume curvature < <(helper readers surface ball.vtu)
    near "$area" '0.09 * 3.14159265' 1e-3
    near "$volume" '0.0045 * 3.14159265' 2e-3
    holds "$curvature < 0.02"
}

@test "a surface stays closed on mixed cells, after a run, and where it meets the boundary" {
    for kind in mixed3 tet; do
        helper make_mesh $kind 6 | frmesh-import | frpcpf-init -p 2 --shape 'sphere(0,0,0,0.6)' --velocity 0,0,-0.01 |
            frpcpf-advect --steps 2 --dt 0.01 | frpcpf-extract contour -o corner.stl
        read -r _ volume _ < <(helper readers surface corner.stl)
        near "$volume" '0.036 * 3.14159265' 0.03
    done
}

@test "other levels lie where the profile says" {
    vortex 32 4 | frpcpf-extract contour --levels 0.1,0.9 |
        awk 'NR > 1 && NF { e = 0.15 - sqrt(($1 - 0.5) ^ 2 + ($2 - 0.75) ^ 2) - log($6 / (1 - $6)) / 192; if (e * e > 1e-6) exit 1; n = $7 }
             END { if (n != 2) exit 1 }'
}

@test "probes give the profile and the velocity, from options or a list however it was saved" {
    vortex 32 5 -o state.nc
    frpcpf-extract probe state.nc --line 0.5,0.55:0.5,0.65 --samples 11 > line.tsv
    awk 'NR > 1 { e = $4 - 1 / (1 + exp(-($2 - 0.6) * 240)); f = $6 + sin(6.283185307179586 * $2); if (e * e > 1e-4 || f * f > 1e-20) exit 1 }
         END { if (NR != 12) exit 1 }' line.tsv
    frpcpf-extract probe state.nc --at 0.5,0.6 --at 0.25,1 > points.tsv
    for text in '0.5 0.6\n0.25 1\n' '\xef\xbb\xbfx,y\r\n5.0D-1,0.6  \r\n\r\n0.25,\t1' '# comment\n0,5;0,6\n0,25;1\n' \
        'name,Y,X\na,0.6,0.5\nb,1,0.25\n' 'name,x,y\nprobe 1,0.5,0.6\n#2;a,0.25,1\n' \
        '"a b","x (m)","y (m)"\n"1, ""left"" 2",0.5,0.6\n,"0,25",1\n,,\n' 'id;x;y\np 1, a;0,5;0,6\n# off\n2 3;0,25;1\n' \
        'id,x,y\np 1\0,0.5,0.6\nq,0.25,1\n' 'id\tx\ty\np 1\t0.5\t0.6\n\t0.25\t1\n' 'id x y\n"p 1" 0.5 0.6 # note\na,b 0.25 1\n'; do
        printf '%b' "$text" > list
        frpcpf-extract probe state.nc --points list | cmp - points.tsv
    done
    refuses 'outside the mesh' frpcpf-extract probe state.nc --at 2,2
    printf 'x y\nn/a 0\n1 1\n' > list
    refuses 'list:2: expected a coordinate' frpcpf-extract probe state.nc --points list
}

@test "fractions are in the input's numbering" {
    msh '1 0 0 0|2 1 0 0|3 1 1 0|4 0 1 0|5 2 0 0|6 2 1 0' '90 3 0 1 2 3 4|8 3 0 2 5 6 3' | frmesh-import |
        frpcpf-init -p 6 --shape 'x-1.25' | frpcpf-extract fractions --sharp > out.tsv
    [[ $(awk 'NR > 1 { printf "%s %.2f ", $1, $2 }' out.tsv) == '8 0.75 90 0.00 ' ]]
}

@test "the history starts at zero and ends with the present state" {
    vortex 16 2 | frpcpf-advect --steps 50 -o state.nc
    frpcpf-extract history state.nc > history.tsv
    [[ $(sed -n 2p history.tsv | cut -f 1,2) == $'0\t0' && $(wc -l < history.tsv) -ge 5 ]]
    [[ $(tail -n 1 history.tsv | cut -f 1-4,7,8) == "$(measure time,steps,volume,mass,min,max state.nc)" ]]
}

@test "pictures show the phase where it is, in 2D, on a slice and as a surface" {
    vortex 16 3 | frpcpf-extract picture --exact --size 400 -o disc.png
    frmesh-import --box 8x8x8 | frpcpf-init --shape 'sphere(0.5,0.5,0.7,0.25)' -o ball.nc
    frpcpf-extract picture ball.nc --slice y=0.5 --size 400 -o slice.png
    frpcpf-extract picture ball.nc --size 400 -o surface.png
    for picture in disc:0.3 slice:0.3 surface:0.4; do
        read -r _ red _ blue < <(helper readers png_colour "${picture%:*}.png" 0.52 "${picture#*:}")
        holds "$blue > $red + 40"
        [[ $(helper readers png_colour "${picture%:*}.png" 0.4 0.7) == *'255 255 255' ]]
    done
}

@test "users' text stays text in XML, SVG, JSON and TSV" {
    name=$'a<&">\t%s%n\xc3\xa9'
    vortex 4 1 -q -o "$name.nc"
    [[ $(frpcpf-error --json "$name.nc" | helper readers json_field file) == "$name.nc" ]]
    [[ $(frpcpf-error "$name.nc" | awk -F'\t' '{ print NF }' | xargs) == '11 11' ]]
    frpcpf-extract vtu "$name.nc" "$name.nc" -o "$name.pvd"
    [[ $(helper readers xml_attributes "$name.pvd" file | tail -n 1) == "$name-0001.vtu" && -s $name-0001.vtu ]]
    frpcpf-extract picture "$name.nc" --mesh --size 100 --title '</svg><&' -o out.svg
    [[ -n $(helper readers xml_attributes out.svg viewBox) ]]
}

@test "the error tool prints columns, sets its status by tolerances, and compares states" {
    vortex 16 2 -o start.nc
    frpcpf-advect start.nc --steps 9 -o later.nc
    [[ $(frpcpf-error start.nc | head -n 1 | xargs) == 'time steps l1 relative mass shape cell_l1 min max volume file' ]]
    [[ $(measure steps start.nc later.nc | xargs) == '0 9' && $(measure l1,shape later.nc --against later.nc) == $'0\t0' ]]
    exits 1 'steps is 9, beyond the tolerance 8' frpcpf-error later.nc --tolerance steps=8 -o /dev/null
    frmesh-import --box 24x24 --cell tri | frpcpf-init --shape 'circle(0.5,0.75,0.12)' -o smaller.nc
    near "$(measure shape start.nc --against smaller.nc)" '3.14159265 * (0.0225 - 0.0144)' 0.02
}

# bats test_tags=long
@test "a rigid turn at p = 5 leaves one contour line at each level, on which phi is near that level" {
    frmesh-import --box 64x64 | frpcpf-init -p 5 --shape 'circle(.5,.75,.15)' --velocity '.5-y,x-.5' --end-time 6.283185307179586 |
        frpcpf-advect -o end.nc
    for level in 0.01 0.5 0.99; do
        frpcpf-extract contour end.nc --levels $level -o line.tsv
        [[ $(tail -n 1 line.tsv | cut -f 7) == 1 ]]
        frpcpf-extract probe end.nc --points line.tsv | awk -v level=$level 'NR > 1 && ($4 - level) ^ 2 > 0.02 ^ 2 { exit 1 }'
    done
}
