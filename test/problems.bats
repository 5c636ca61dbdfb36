#!/usr/bin/env bats
# Users' own shapes and flows.
load lib/helpers

sharp_volume() { frpcpf-extract fractions --sharp | awk 'NR > 1 { sum += $2 * $3 } END { print sum }'; }

@test "primitives and set operations have their areas" {
    frmesh-import --box 64x64 -o mesh.nc
    for pair in 'union(circle(.3,.3,.1), rectangle(.5,.5,.9,.8)):0.01*3.14159265+0.12' \
        'intersect(circle(.5,.5,.4), x-.5, y-.5):0.04*3.14159265' 'subtract(rectangle(.1,.1,.9,.9), circle(.5,.5,.2)):0.64-0.04*3.14159265'; do
        near "$(frpcpf-init mesh.nc --shape "${pair%:*}" | sharp_volume)" "${pair#*:}" 1e-3
    done
}

@test "the initial field is the profile of the distance, whatever the formula's scale" {
    frmesh-import --box 8x8 | frpcpf-init -p 2 --set band=0 --shape '1e3*(0.3*x + 0.4*y - 0.35)' | frpcpf-extract field |
        awk 'NR > 1 { e = $4 - 1 / (1 + exp(-(0.6 * $1 + 0.8 * $2 - 0.7) * 24)); if (e * e > 1e-18) exit 1 } END { if (NR != 577) exit 1 }'
}

@test "arithmetic on a primitive is scaled back to a distance" {
    frmesh-import --box 16x16 -o mesh.nc
    frpcpf-init mesh.nc --shape 'circle(.5,.5,.3)' -o plain.nc
    for shape in '3*circle(.5,.5,.3)' 'circle(.5,.5,.3)/2' 'circle(.5,.5,.3) - -circle(.5,.5,.3)' 'circle(.5,.5,.6-hypot(x-.5,y-.5))'; do
        differs_little <(frpcpf-init mesh.nc --shape "$shape") plain.nc 1e-7
    done
}

@test "a 12-facet cube equals box(), in 3D and cut at z = 0" {
    helper make_stl cube > cube.stl
    frmesh-import --box 12x12x12 -o mesh.nc
    frpcpf-init mesh.nc --shape 'box(.25,.25,.25,.75,.75,.75)' -o box.nc
    frpcpf-init mesh.nc --shape 'stl("cube.stl")' -o stl.nc
    awk '$1 == "vertex" { $4 -= 0.25 } 1' cube.stl > standing.stl
    rm cube.stl
    differs_little stl.nc box.nc 1e-12
    frpcpf-error stl.nc --tolerance l1=1e-6 --print l1
    frmesh-import --box 16x16 -o mesh.nc
    differs_little <(frpcpf-init mesh.nc --shape "stl('standing.stl')") <(frpcpf-init mesh.nc --shape 'rectangle(.25,.25,.75,.75)') 1e-9
}

# bats test_tags=long
@test "an STL's inside survives binary form, flipped facets, inversion and small holes; a cavity stays one" {
    frmesh-import --box 12x12x12 -o mesh.nc
    for flags in sphere 'sphere binary' 'sphere flipped' 'sphere inverted' 'sphere holed' hollow 'hollow inverted'; do
        # shellcheck disable=SC2086 # several words on purpose
        helper make_stl $flags > shape.STL
        expected=0.1131
        [[ $flags != hollow* ]] || expected=0.09896
        near "$(frpcpf-init mesh.nc -q -p 2 --shape 'stl("shape.STL")' | sharp_volume)" $expected 0.02
    done
}

@test "a text STL reads the same however it was saved, and with two solids" {
    frmesh-import --box 4x4x4 -o mesh.nc
    helper make_stl cube > a.stl
    frpcpf-init mesh.nc -q --shape 'stl("a.stl")' -o plain.nc
    { printf '\xef\xbb\xbf '; sed 's/e-01/D-01/g; s/vertex /VERTEX\t/; s/$/ \r/; 43s/$/\nendsolid\nSolid two/' a.stl | head -c -1; } > b.stl
    mv b.stl a.stl
    frpcpf-init mesh.nc -q --shape 'stl("a.stl")' | cmp - plain.nc
}

@test "an open or cut STL is refused" {
    frmesh-import --box 4x4x4 -o mesh.nc
    helper make_stl sphere open > open.stl
    refuses 'open.stl: the surface is open' frpcpf-init mesh.nc --shape 'stl("open.stl")'
    helper make_stl sphere binary > cut.stl
    truncate -s 1000 cut.stl
    refuses 'cut.stl: is cut short' frpcpf-init mesh.nc --shape 'stl("cut.stl")'
}

@test "a case is only its formulas" {
    vortex 8 2 -o case.nc
    frmesh-import --box 8x8 | frpcpf-init -p 2 --shape "$(info shape case.nc)" --velocity "$(info velocity case.nc)" \
        --time-factor "$(info time_factor case.nc)" --end-time 8 -o typed.nc
    same_state case.nc typed.nc
}

@test "a stream function, and t inside the velocity, give the run of a time factor" {
    vortex 16 2 --time-factor 'cos(pi*t/2)' --end-time 2 | frpcpf-advect -o factor.nc
    vortex 16 2 --time-factor 1 --end-time 2 --stream-function '-sin(pi*x)**2*sin(pi*y)**2/pi*cos(pi*t/2)' | frpcpf-advect -o stream.nc
    differs_little stream.nc factor.nc 1e-7
}

@test "a flow that changes direction is followed, and measured against the known place" {
    frmesh-import --box 32x32 -o mesh.nc
    frpcpf-init mesh.nc --shape 'circle(0.3,0.3,0.15)' --velocity '0.4*cos(t), 0.4*sin(t)' --end-time 1.5 | frpcpf-advect -o end.nc
    frpcpf-init mesh.nc --shape 'circle(0.3+0.4*sin(1.5), 0.7-0.4*cos(1.5), 0.15)' -o exact.nc
    near "$(measure l1 end.nc)" "$(differs_little end.nc exact.nc 5e-4)" 0.01
    frpcpf-error end.nc --tolerance shape=2e-4
}

# bats test_tags=long
@test "the vortex sampled to a 256x256 file has the formula's error within 20%" {
    helper make_velocity grid.nc grid 256
    near "$(vortex 32 3 --velocity-file grid.nc | frpcpf-advect | measure l1)" "$(vortex 32 3 | frpcpf-advect | measure l1)" 0.2
}

@test "velocity files may be transposed, a time series, or at the nodes of curved cells" {
    helper make_mesh mixed2 16 order=2 | frmesh-import -o mesh.nc
    run_with() { frpcpf-init mesh.nc -q -p 2 --case rider-kothe --end-time 0.5 "$@" | frpcpf-advect; }
    run_with --time-factor 'cos(pi*t/2)' > formula.nc
    helper make_velocity u.nc transposed 64
    differs_little <(run_with --velocity-file u.nc --time-factor 'cos(pi*t/2)') formula.nc 1e-4
    helper make_velocity u.nc nodes mesh.nc
    differs_little <(run_with --velocity-file u.nc --time-factor 'cos(pi*t/2)') formula.nc 2e-4
    helper make_velocity u.nc series 64
    differs_little <(run_with --velocity-file u.nc --time-factor 1) formula.nc 4e-4
}

@test "a velocity file that does not fit is refused" {
    helper make_velocity grid.nc grid 8
    refuses 'does not cover the mesh' frpcpf-init <(frmesh-import --box 4x4 --scale 2) --shape x --velocity-file grid.nc
    frmesh-import --box 4x4 -o mesh.nc
    helper make_velocity nodes.nc nodes mesh.nc
    refuses 'has 25 values and the mesh has 36 nodes' frpcpf-init <(frmesh-import --box 5x5) --shape x --velocity-file nodes.nc
    ncap2 -O -s 'u(3)=0.0/0.0' nodes.nc nodes.nc
    refuses 'value 3 of u' frpcpf-init mesh.nc --shape x --velocity-file nodes.nc
}

@test "a mistake in a formula is shown with its position" {
    frmesh-import --box 4x4 -o mesh.nc
    refuses "position 5: unknown name 'cirlce' (did you mean 'circle'?)" frpcpf-init mesh.nc --shape '1 + cirlce(0,0,1)'
    refuses '--velocity: position 7' frpcpf-init mesh.nc --shape x --velocity '1, y +* 2'
    refuses 'position 2' frpcpf-init mesh.nc --shape 'x=1'
    refuses 'not a number at' frpcpf-init mesh.nc --shape 'sqrt(x-0.5)'
    refuses 'is not finite at' frpcpf-init mesh.nc --shape x --velocity 'log(x-0.5),0'
    refuses 'has 1 component' frpcpf-init mesh.nc --shape x --velocity 1
    refuses 'on t only' frpcpf-init mesh.nc --shape x --velocity 1,0 --time-factor x
    refuses '--extent 0:4,0:4' frpcpf-init mesh.nc --case rudman
}

@test "so is a mistake at the start of a long formula, or a long mistake" {
    frmesh-import --box 4x4 -o mesh.nc
    sum=$(printf '+x%.0s' {1..7000}) word=$(printf 'a%.0s' {1..7000})
    refuses 'position 3: this is not valid here: x+>>>@+x' frpcpf-init mesh.nc --shape "x+@$sum"
    refuses "position 1: unknown name 'cirlce'" frpcpf-init mesh.nc --shape "cirlce(0,0,1)$sum"
    refuses "position 3: unknown name 'aaa" frpcpf-init mesh.nc --shape "x+$word"
    refuses 'this is not valid here' frpcpf-init mesh.nc --shape x --velocity "x '$word'"
    refuses 'this is not valid here' frpcpf-init mesh.nc --shape "x 0.${word//a/1}"
}

@test "divergence, and a shape that misses the mesh or is too thin, get warnings" {
    frmesh-import --box 16x16 -o mesh.nc
    exits 0 'divergence is 0.25' frpcpf-init mesh.nc --shape 'x-0.5' --velocity 'x/4,0' --end-time 1 -o out.nc
    exits 0 'misses the mesh' frpcpf-init mesh.nc --shape 'circle(5,5,1)' -o out.nc
    exits 0 'thinner than the interface' frpcpf-init mesh.nc --shape 'rectangle(0.2,0.52,0.8,0.53)' -o out.nc
    [[ -z $(frpcpf-init mesh.nc --case rider-kothe -p 4 -o out.nc 2>&1) ]]
}

@test "drops or bubbles that are near enough to exchange phase get a warning, across a seam too" {
    frmesh-import --box 32x32 --periodic x -o mesh.nc
    said() { frpcpf-init mesh.nc --shape "$1" -o state.nc 2>&1; }
    pair='union(circle(.35,.5,.2),circle(.66,.5,.05))'
    for shape in "$pair" "-$pair"; do [[ $(said "$shape") == *'near (0.58'*'8.6 interface widths apart, and below 14'* ]]; done
    [[ $(said 'union(circle(.22,.5,.2),circle(.86,.5,.12))') == *'5.8 interface widths apart, and below 8'* ]]
    for shape in 'union(circle(.35,.5,.2),circle(.71,.5,.05))' 'circle(0,.5,.04)' '.02-abs(y-.5)'; do [[ $(said "$shape") != *apart* ]]; done
}

@test "a setting that rules out split steps says so" {
    frmesh-import --box 4x4 -o mesh.nc
    for setting in upwind=0.49 gamma=0 psi=0; do
        frpcpf-init mesh.nc --shape x-.5 --set $setting 2>&1 > /dev/null | grep 'classical Runge-Kutta'
        [[ -z $(frpcpf-init mesh.nc --shape x-.5 --set $setting --set fast_steps=0 2>&1 > /dev/null) ]]
    done
}
