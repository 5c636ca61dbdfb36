#!/usr/bin/env bats
# Seeded random problems run at the default step, and keep their mass and bounds.
load lib/helpers

keeps_mass_and_bounds() {
    local mass low high
    read -r mass low high < <(measure mass,min,max "$1")
    holds "abs($mass) <= 1e-12 && $low > -$2 && $high < 1 + $2"
}

@test "random meshes, shapes, flows, orders and schemes" {
    kinds=(quad tri mixed2 hex tet prism mixed3) schemes=(tuned tuned tuned paper cpf)
    RANDOM=2021
    for trial in {1..21}; do
        kind=${kinds[trial % 7]} scheme=${schemes[RANDOM % 5]} size=10 order=$((RANDOM % 6 + 1))
        a=$((RANDOM % 5 + 1)) b=$((RANDOM % 5 + 1))
        ((trial % 7 < 3)) || size=4 order=$((RANDOM % 3 + 1))
        options=("order=$((RANDOM % 2 + 1))" "grade=$((RANDOM % 3 + 1))" "seed=$trial" jitter=0.04)
        shape="union(sphere(0.$((RANDOM % 4 + 3)),0.5,0.2,0.4), box(0.6,0.$((RANDOM % 5)),-1,2,0.9,0.5))"
        echo "trial $trial: $kind p$order $scheme ${options[*]} $shape"
        helper make_mesh "$kind" $size "${options[@]}" | frmesh-import |
            frpcpf-init -q -p $order --scheme "$scheme" --shape "$shape" \
                --stream-function "sin($a*x+t)*cos($b*y)/$((a + b)) + 0.3*y" | frpcpf-advect --steps 25 -o end.nc
        keeps_mass_and_bounds end.nc "$([[ $scheme == tuned ]] && echo 0.002 || echo 0.3)"
    done
}

@test "stretched, skewed and sliver cells are stable" {
    frmesh-import --box 60x3 --cell tri -o stretched.nc
    helper make_mesh tet 4 jitter=0.29 bend=0 seed=4 | frmesh-import -o slivers.nc
    helper make_mesh quad 12 bend=0 | awk 'NF == 4 { $2 += 4 * ($3 - 0.5) } 1' | frmesh-import -o skewed.nc
    for mesh in stretched slivers skewed; do
        holds "$(info worst_quality $mesh.nc) < 0.2"
        frpcpf-init $mesh.nc -q -p 2 --shape 'circle(.5,.5,.35)' --velocity '0.5-y,x-0.5,0' --set limiter=0 |
            frpcpf-advect --steps 100 --cfl 1 -o end.nc
        keeps_mass_and_bounds end.nc 0.5
    done
}

@test "a flow that starts from rest, or starts suddenly, is followed" {
    for factor in '2*t' '2*(t>0.5)'; do
        frmesh-import --box 32x32 | frpcpf-init --shape 'circle(.3,.5,.15)' --velocity 0.4,0 --time-factor "$factor" --end-time 1 |
            frpcpf-advect -o end.nc
        keeps_mass_and_bounds end.nc 0.002
        frpcpf-error end.nc --tolerance relative=0.01
    done
}

@test "with no velocity only the clock moves" {
    frmesh-import --box 16x16 | frpcpf-init --shape 'circle(.5,.5,.3)' --velocity 0,0 --end-time 3 -o start.nc
    frpcpf-advect start.nc --precision double -o end.nc
    [[ $(measure time,l1 end.nc --against start.nc) == $'3\t0' ]]
}

@test "a mesh that is all one phase stays so" {
    for shape in 1 -1; do
        vortex 16 3 -q --shape $shape --end-time 1 | frpcpf-advect -o end.nc
        keeps_mass_and_bounds end.nc 1e-4
        frpcpf-error end.nc --tolerance l1=1e-5 --tolerance shape=0
    done
}

@test "a flat interface in pure shear stays one flat line" {
    kinds=(quad tri)
    RANDOM=27
    for trial in {1..8}; do
        kind=${kinds[trial % 2]} size=$((RANDOM % 17 + 16)) order=$((RANDOM % 3 + 2)) height=0.$((RANDOM % 40 + 480))
        if ((trial % 4 < 2)); then
            along=x across=y column=2 velocity=y-.5,0
        else
            along=y across=x column=1 velocity=0,x-.5
        fi
        echo "trial $trial: $kind $size p$order $across = $height"
        read -r lines offset < <(frmesh-import --box "${size}x$size" --cell "$kind" --periodic $along |
            frpcpf-init -q -p $order --shape "$height-$across" --velocity $velocity --end-time 100 | frpcpf-advect |
            frpcpf-extract contour | awk -v c=$column -v h="$height" '
                NR > 1 && NF { lines += !($NF in seen); seen[$NF]; if (($c - h) ^ 2 > most) most = ($c - h) ^ 2 }
                END { print lines, sqrt(most) }')
        holds "$lines == 1 && $offset * $size < 0.02"
    done
}

@test "full cells keep the mass in an unsteady stream function's flow, on any cells" {
    for mesh in 'quad 20' 'tri 16' 'mixed2 16 order=2'; do
        for order in 1 3 5; do
            # shellcheck disable=SC2086 # several arguments
            helper make_mesh $mesh | frmesh-import |
                frpcpf-init -q -p $order --shape 'circle(.5,.5,.36)' --stream-function '.2*sin(pi*x)*sin(pi*y)*(1+x*sin(4*t))' --end-time 0.5 |
                frpcpf-advect -q --precision double | frpcpf-error --print mass --tolerance mass=1e-13
        done
    done
}
