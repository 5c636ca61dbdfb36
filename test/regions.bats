#!/usr/bin/env bats
# The phase is a region, however it is spelt, and its distance is the true one.
load lib/helpers

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    frmesh-import --box 32x32 -o mesh.nc
}

shape() { frpcpf-init mesh.nc -q --shape "$@"; }

# agree LIMIT SHAPE SHAPE...
agree() {
    shape "$2" -o first.nc
    for other in "${@:3}"; do differs_little <(shape "$other") first.nc "$1"; done
}

@test "zero is outside, and the distance comes from the region" {
    inside='.04-(x-.5)^2-(y-.5)^2'
    agree 1e-6 'circle(.5,.5,.2)' '(x-.5)^2+(y-.5)^2<.04' "max(0,$inside)" "$inside" "($inside)^3" "sign($inside)" "$inside>0?7:-1e-9"
    [[ $(shape 0 | measure volume) == 0 ]]
    entering() { shape -1 --inflow "$1" --velocity 1,0 --end-time .3 | frpcpf-advect; }
    entering '.2-abs(y-.5)' > first.nc
    for inflow in 'abs(y-.5)<.2' 'max(0,.04-(y-.5)^2)' 'rectangle(0,.3,1,.7)'; do differs_little <(entering "$inflow") first.nc 1e-5; done
}

@test "seams and skins are no interface" {
    agree 1e-9 'rectangle(.2,.2,.8,.6)' 'union(rectangle(.2,.2,.5,.6),rectangle(.5,.2,.8,.6))'
    agree 2e-5 'rectangle(.2,.2,.8,.6)' 'union(rectangle(.2,.2,.52,.6),rectangle(.515,.2,.8,.6))' \
        'union(intersect(rectangle(.2,.2,.8,.6),x-y),intersect(rectangle(.2,.2,.8,.6),y-x))'
    agree 4e-5 'rectangle(.2,.2,.5,.6)' 'subtract(rectangle(.2,.2,.8,.6),rectangle(.5,.2,.8,.6))' '(x>.2)*(x<.5)*(y>.2)*(y<.6)'
    holds "$(shape 'union(rectangle(.2,.2,.515625,.6),rectangle(.515625,.2,.8,.6))' -p 2 | probed phi .515625,.4) > 0.9999"
}

@test "an interface that lies in the boundary, or in a periodic seam, is none" {
    agree 2e-5 'rectangle(-1,-1,.4,.6)' 'rectangle(0,0,.4,.6)' 'rectangle(-.001,-.002,.4,.6)' '(x>0)*(x<.4)*(y>0)*(y<.6)'
    holds "$(shape 'rectangle(0,0,.4,.6)' | probed phi 0,0) > 0.9999 && $(shape x | measure min) > 0.9999"
    frmesh-import --box 32x32 --periodic x -o mesh.nc
    agree 1e-6 '.15-abs(y-.45)' 'rectangle(0,.3,1,.6)'
    frmesh-import --box 8x8x8 --cell tet -o mesh.nc
    holds "$(shape 'box(0,0,0,.8,.8,1)' | probed phi 0,0,1) > 0.9999"
}

@test "facets buried in another solid of an STL do not count" {
    frmesh-import --box 16x16x16 -o mesh.nc
    helper make_stl sphere > one.stl
    for x in .4 .6; do awk -v x=$x '$1 == "vertex" { $2 = x + ($2 - .5) / 1.2; $3 = .5 + ($3 - .5) / 1.2; $4 = .5 + ($4 - .5) / 1.2 } 1' one.stl; done > two.stl
    shape 'stl("two.stl")' -o state.nc
    near "$(measure volume state.nc)" "$(shape 'union(sphere(.4,.5,.5,.25),sphere(.6,.5,.5,.25))' | measure volume)" 0.015
    holds "$(probed phi .65,.5,.5 state.nc) > 0.999"
}

@test "a shape, its complement, its shifted copy and its other spellings agree" {
    RANDOM=7
    for _ in 1 2 3 4 5; do
        x=0.$((RANDOM % 200 + 300)) y=0.$((RANDOM % 200 + 400)) r=0.$((RANDOM % 80 + 100)) edge=0.$((RANDOM % 100 + 450))
        frmesh-import --box 32x32 --periodic x -o mesh.nc
        both() { echo "union(circle($x+$1,$y,$r),rectangle($x+$1,.3,$x+$1+.25,$edge))"; }
        agree 5e-5 "$(both 0)" "$(both 0)>0" "-intersect(-circle($x,$y,$r),-rectangle($x,.3,$x+.25,$edge))" \
            "max($r^2-(x-$x)^2-(y-$y)^2,0)+(x>$x)*(x<$x+.25)*(y>.3)*(y<$edge)"
        volume=$(measure volume first.nc)
        near "$(shape "-$(both 0)" | measure volume)" "1 - $volume" 1e-5
        near "$(shape "$(both 0.5)" | measure volume)" "$volume" 1e-4
    done
}

@test "fractions come back as a smooth interface with their volume" {
    for flags in --sharp ''; do
        shape 'circle(.45,.55,.25)' -o circle.nc
        frpcpf-extract fractions circle.nc $flags -o fractions.vtu
        frpcpf-init mesh.nc --fraction-file fractions.vtu -o back.nc
        near "$(measure volume back.nc)" "$(frpcpf-extract fractions circle.nc $flags | awk 'NR > 1 { sum += $2 * $3 } END { printf "%.17g", sum }')" 1e-12
        differs_little back.nc circle.nc 1.5e-3
        [[ $(frpcpf-extract contour back.nc | tail -n 1 | cut -f 7) == 1 ]]
    done
    refuses 'lies between 0 and 1' frpcpf-init mesh.nc --fraction-file fractions.vtu --fraction-name cell
}

@test "the exact solution of a sheared or an entering region is a true distance" {
    shape 'circle(.5,.5,.15)' --velocity '2*(y-.5),0' --end-time .8 | frpcpf-advect -o end.nc
    near "$(measure l1 end.nc)" "$(differs_little end.nc <(shape '.0225-(x-.5-1.6*(y-.5))^2-(y-.5)^2') 1)" 0.01
    shape -1 --inflow 1 --velocity 1,0 --end-time .5 | frpcpf-advect -o end.nc
    near "$(measure l1 end.nc)" "$(differs_little end.nc <(shape '.5-x') 1e-3)" 0.01
    frmesh-import --box 10x10x10 -o mesh.nc
    shape 'sphere(.5,.5,.5,.25)' --velocity 'y-.5,0,0' --end-time .5 | frpcpf-advect -o end.nc
    near "$(measure l1 end.nc)" "$(differs_little end.nc <(shape '.0625-(x-.5-.5*(y-.5))^2-(y-.5)^2-(z-.5)^2') 1)" 0.02
}

@test "an unsteady inflow is measured" {
    frmesh-import --box 16x8 --extent 0:2,0:1 | frpcpf-init --inflow '.25-abs(y-.5)' --velocity '1+.3*sin(3*t),.2*sin(4*x-2*t)' --end-time 1 |
        frpcpf-advect --until .5 | frpcpf-error --tolerance l1=0.012 --tolerance shape=0.008
}

@test "a long union or subtraction of plain shapes is the same as one of computed shapes" {
    shapes() {
        awk -v one="$1" 'BEGIN { srand(28); for (k = 0; k < 24; k++) { x = rand(); y = rand(); r = .03 + .1 * rand()
            printf k % 4 == 0 ? ", circle(%g,%g,%g%s)" : k % 4 == 1 ? ",sphere(%g,%g,.05,%g%s)" : "", x, y, r, one
            printf k % 4 == 2 ? ",rectangle(%g, %g,%g,%g%s) " : k % 4 == 3 ? ",box(%g,%g,.1,%g,%g,-1%s)" : "", x, y, x - r, y + r, one } }'
    }
    frmesh-import --box 16x16x2 --extent 0:1,0:1,0:.125 -o mesh.nc
    for form in 'union(x-.9@)' 'subtract(union(y-.2,-1)@,union(x-.9@))'; do
        frpcpf-init -q mesh.nc -p 2 --shape "${form//@/$(shapes)}" -o plain.nc
        frpcpf-init -q mesh.nc -p 2 --shape "${form//@/$(shapes '*1')}" -o computed.nc
        differs_little plain.nc computed.nc 1e-5
    done
}

@test "the exact solution in a closed 3D flow is the twisted ball that a formula gives" {
    # Each circle about the z axis turns at its own rate, and the flow dies out before the walls.
    rate='(3*max(0,1-4*((x-.5)^2+(y-.5)^2))^3*(.5+z))'
    angle="($rate*1.5)"
    twisted=".2^2-((x-.5)*cos($angle)+(y-.5)*sin($angle)-.15)^2-((y-.5)*cos($angle)-(x-.5)*sin($angle))^2-(z-.5)^2"
    frmesh-import --box 10x10x10 -o mesh.nc
    frpcpf-init -q mesh.nc --shape 'sphere(.65,.5,.5,.2)' --velocity "(.5-y)*$rate,(x-.5)*$rate,0" --end-time 1.5 | frpcpf-advect -q -o end.nc
    frpcpf-init -q mesh.nc --shape "$twisted" -o formula.nc
    near "$(measure l1 end.nc)" "$(measure l1 end.nc --against formula.nc)" 0.05
}
