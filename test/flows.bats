#!/usr/bin/env bats
# Flows that jump or pulse in time, that diverge, and that graze walls.
load lib/helpers

disc() { frmesh-import --box 32x32 | frpcpf-init --shape 'circle(.3,.5,.15)' "$@"; }

# ends_at X Y: the state on standard input has the disc there, and frpcpf-error knows it.
ends_at() {
    cat > end.nc
    read -r x y < <(centre end.nc)
    holds "abs($x - $1) < 1e-4 && abs($y - ($2)) < 1e-4 && $(measure l1 end.nc) < 3e-4"
}

@test "whatever span is run is surveyed" {
    disc --velocity '(t>1)*.4,0' --end-time .5 | frpcpf-advect --until 2 | ends_at .7 .5
    disc --velocity '(t>1)*.4,0' | frpcpf-advect --until 2 | ends_at .7 .5
    disc --velocity '.4,0' --time-factor 't>1' --end-time .5 | frpcpf-advect | frpcpf-advect --until 2 | ends_at .7 .5
    disc --velocity '.1,(t>1)*.2' --end-time .5 | frpcpf-advect --until 2 | ends_at .5 .7
    disc --stream-function '.1*y-(t>1)*.2*x' --divergence project -q --end-time .5 | frpcpf-advect --until 2 | ends_at .5 .7
    helper make_cf late
    disc -q --velocity-file late.nc --velocity-at time=100 --time-factor '2*(t>1)' --end-time .5 | frpcpf-advect --until 2 | ends_at .7 .5
}

@test "a run with no end goes on surveying, with the same bytes however its steps are cut" {
    disc --velocity '2*(t<.02),.1*(t>1)' -o start.nc
    frpcpf-advect start.nc --steps 14 -o whole.nc
    holds "$(measure time whole.nc) > 1.2"
    time=$(measure time whole.nc)
    ends_at .34 "0.5 + 0.1 * ($time - 1)" < whole.nc
    frpcpf-advect start.nc --steps 6 | frpcpf-advect --steps 8 -o cut.nc
    same_state whole.nc cut.nc
}

@test "a short event is not stepped over, in a factor or in a field, sharp or smooth" {
    for pulse in '(t>.71)*(t<.73)*15' '.3/.003/sqrt(pi)*exp(-((t-.72)/.003)^2)' '30*max(0,1-abs(t-1.3)/.01)'; do
        disc --velocity "$pulse,0" --end-time 2 | frpcpf-advect | ends_at .6 .5
        disc --velocity "$pulse,.05" --end-time 2 | frpcpf-advect | ends_at .6 .6
        disc --velocity 1,0 --time-factor "$pulse" --end-time 2 | frpcpf-advect | ends_at .6 .5
    done
}

@test "the far tails of a pulse leave a state that the next tool reads" {
    for rate in 20 35 50 80; do
        disc --velocity "0,.2*$rate/sqrt(pi)*exp(-($rate*(t-1.234))^2)" --end-time 3 | frpcpf-advect | ends_at .3 .7
    done
}

@test "the shortest event that is seen is stated, and can be lowered" {
    [[ $(disc --velocity 't,0' --end-time 4.096 | info shortest_event) == 0.001 ]]
    disc --velocity '(t>.70002)*(t<.70012)*3000,0' --end-time 2 --shortest-event 1e-4 | frpcpf-advect | ends_at .6 .5
    holds "$(measure steps end.nc) < 200"
}

@test "a jump costs no more steps than a smooth change" {
    disc --velocity '.2,(t>1)*.2' --end-time 2 | frpcpf-advect | ends_at .7 .7
    holds "$(measure steps end.nc) < 1.2 * $(disc --velocity '.2,t*.1' --end-time 2 | frpcpf-advect | measure steps)"
}

@test "a flow gives the same result however its time is cut into runs" {
    RANDOM=13
    for flow in '.2*(t>.4)-.3*(t>1.1),.2*cos(3*t)' '(.5-y)*(mod(t,.5)<.2),(x-.5)*(mod(t,.5)<.2)' '.2*sin(4*y+2*t),.1*abs(t-.9)'; do
        disc --velocity "$flow" --end-time 1.5 | frpcpf-advect -o whole.nc
        early=0.$((RANDOM % 90 + 10)) late=1.$((RANDOM % 30 + 15)) # a pipeline's shells would seed it anew
        disc --velocity "$flow" | frpcpf-advect --until "$early" | frpcpf-advect --until 1.1 |
            frpcpf-advect --until "$late" | frpcpf-advect --until 1.5 -o cut.nc
        differs_little cut.nc whole.nc 5e-5
    done
}

@test "a region that follows a flow grows as its divergence says, in bounds and with its mass accounted for" {
    for scheme in tuned paper; do
        frmesh-import --box 32x32 | frpcpf-init --scheme $scheme --shape 'circle(.5,.5,.15)' --velocity 'x-.5,y-.5' --divergence follow --end-time .8 -o start.nc
        frpcpf-advect start.nc -o end.nc
        near "$(measure volume end.nc)" "$(measure volume start.nc) * exp(1.6)" 1e-4
        frpcpf-error end.nc --tolerance mass=1e-12 --tolerance min=0.02 --tolerance max=1.02 --tolerance shape=5e-3
    done
    frmesh-import --box 8x8x8 --cell prism | frpcpf-init --shape 'sphere(.5,.5,.5,.35)' --velocity '.5-x,.5-y,0' --divergence follow --end-time .1 -o start.nc
    near "$(frpcpf-advect start.nc | measure volume)" "$(measure volume start.nc) * exp(-0.2)" 2e-3
}

@test "a projection leaves no divergence on any kind of cell, takes a gradient away, and says how much" {
    for kind in mixed2 tet mixed3; do
        helper make_mesh $kind 3 order=2 | frmesh-import --periodic x -o mesh.nc
        stays_full mesh.nc --velocity 'x*y+t,sin(3*x),0' --divergence project --wall all --end-time 1
    done
    frmesh-import --box 2x2x2 --cell pyramid -o mesh.nc
    stays_full mesh.nc --velocity 'x*y,sin(3*x),z' --divergence project
    run -0 disc --velocity '-sin(pi*x)^2*sin(2*pi*y)+.5*sin(pi*x),sin(2*pi*x)*sin(pi*y)^2' --divergence project -o state.nc
    [[ $output == *'changed it by 50%'*'--divergence follow may be meant'* ]]
    holds "abs($(probed u 0.515625,0.265625 state.nc) + sin(0.515625 * 3.14159265) ^ 2 * sin(0.53125 * 3.14159265)) < 2e-3"
}

@test "a projected flow, as it is shown and traced, does not jump across the faces of any kind of cell" {
    for kind in tri quad tet hex prism pyramid; do
        box=4x4x4 velocity='x*y,sin(3*x)*y,z*z' z=,0.43
        [[ $kind != @(tri|quad) ]] || box=4x4 velocity=${velocity%,*} z=
        frmesh-import --box $box --cell $kind | frpcpf-init -q --shape 1 --velocity "$velocity" --divergence project --wall all -o state.nc
        # Either side of the plane x = 1/2, and of x = y, which holds faces inside a box.
        frpcpf-extract probe state.nc --at "0.4999999,0.31$z" --at "0.5000001,0.31$z" --at "0.3099999,0.31$z" --at "0.3100001,0.31$z" |
            awk 'NR > 1 { printf "%s ", NR < 4 ? $6 : $6 - $7 } END { print "" }' > speeds
        read -r left right above below < speeds
        holds "abs($left - $right) < 1e-5 && abs($above - $below) < 1e-5 && abs($left - 0.155) > 0.01"
    done
}

# bats test_tags=long
@test "the traced edge stays sound where a flow is much corrected, or squeezes a filament flat" {
    # wrong_area DIVERGENCE TIME CELLS
    wrong_area() {
        frmesh-import --box "$3x$3" | frpcpf-init -q --shape 'circle(.5,.7,.2)' --divergence "$1" --end-time "$2" \
            --velocity '-sin(pi*x)^2*sin(2*pi*y)+.3*sin(9*pi*x)*cos(7*y),sin(2*pi*x)*sin(pi*y)^2+.3*sin(7*pi*y)*cos(9*x)' |
            frpcpf-advect -q | measure shape
    }
    holds "$(wrong_area project 0.25 24) < 0.003"
    coarse=$(wrong_area follow 1.5 24)
    holds "$coarse < 0.012 && $(wrong_area follow 1.5 48) < $coarse / 2"
}

# bats test_tags=long
@test "nothing leaves through a cylinder's straight faces" {
    mesh_with_gmsh wall-layer -setnumber first 0.04
    frmesh-import mesh.msh -o mesh.nc
    past() { frpcpf-init mesh.nc -p 2 --shape 'circle(-1.3,.3,.8)' --stream-function 'y*(1-1/(x^2+y^2))' --end-time 1 "$@" -o start.nc; }
    exits 0 'only grazes these boundaries, so they are walls' past
    [[ $(frpcpf-advect start.nc | info left) == 0 ]]
    past --wall none
    holds "$(frpcpf-advect start.nc | info left) > 1e-3"
}

@test "a face in two physical groups is a wall by either name, and a flow through a named wall goes round" {
    echo 'Point(1)={0,0,0,.1}; Extrude{1,0,0}{Point{1};} Extrude{0,1,0}{Curve{1};} Physical Surface(1)={5};
        Physical Curve("floor")={1}; Physical Curve("solid")={1,2};' > two.geo
    for format in msh22 msh41; do
        gmsh -2 -v 1 two.geo -format $format -o two.msh
        frmesh-import two.msh -o mesh.nc
        [[ $(info boundary:floor mesh.nc) == 10 && $(info boundary:solid mesh.nc) == 20 ]]
        [[ $(frpcpf-init mesh.nc --shape 1 --velocity 1,0 --wall floor | info wall_faces) == 10 ]]
        [[ $(frpcpf-init mesh.nc --shape 1 --velocity 1,0 --wall solid | info wall_faces) == 20 ]]
    done
    stays_full mesh.nc --velocity 1,-0.2 --wall floor
    refuses "no boundary 'flor'; it has: unnamed, floor, solid" frpcpf-init mesh.nc --shape 1 --wall flor
}

@test "a bubble is the complement of its drop, in a band no larger" {
    for sign in + -; do
        frmesh-import --box 48x48 | frpcpf-init --shape "0${sign}circle(.5,.7,.15)" --end-time 0.5 \
            --stream-function 'sin(pi*x)*sin(pi*y)*(1+.3*t*x)/pi' | frpcpf-advect -o "$sign.nc"
    done
    near "$(measure volume ./+.nc) + $(measure volume ./-.nc)" 1 1e-12
    near "$(measure l1 ./-.nc)" "$(measure l1 ./+.nc)" 0.02
    near "$(info band_cells ./-.nc)" "$(info band_cells ./+.nc)" 0.02
}

@test "a feature that becomes too thin draws one warning, with its time and place, and a resolved one none" {
    frmesh-import --box 32x32 | frpcpf-init --shape 'circle(.5,.51,.2)' --velocity 'x-.5,.51-y' --end-time 4 -o start.nc
    exits 0 'too thin for its cells' frpcpf-advect start.nc -o end.nc
    read -r time y < <(sed -E 's/.*t = ([^ ]*) .*\([^,]*, ([^,]*),.*/\1 \2/' exits.err)
    # The thickness, in widths of 1 / 144.
    holds "0.4 * exp(-$time) * 144 < 8 && 0.4 * exp(-$time) * 144 > 1 && abs($y - 0.51) < 0.04"
    [[ -z $(frpcpf-advect start.nc --until 1.3 -o end.nc 2>&1) ]]
}
