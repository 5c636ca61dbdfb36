#!/usr/bin/env bats
# Single precision is the default, and keeps the mass as double does.
load lib/helpers

worst_mass() { frpcpf-extract history "$1" | awk 'NR > 1 && $4 * $4 > worst { worst = $4 * $4 } END { print sqrt(worst) }'; }

# The phase in the point values, by Gauss's rule of three points: what the means must stay true to.
phase_in_points() {
    frpcpf-extract field "$1" | awk 'function weight(k) { return k == 1 ? 8 / 18 : 5 / 18 }
        NR > 1 { k = NR - 2; sum += $4 * weight(k % 3) * weight(int(k / 3) % 3) } END { printf "%.17g", 9 * sum / (NR - 1) }'
}

@test "single is the default unless the tails are followed far out, and a choice is kept" {
    for expected in 1: '0:--set band=0' '1:--set band=0 --set single=1' '0:--scheme smooth' '0:--scheme paper' '0:--set single=0'; do
        # shellcheck disable=SC2086 # several options
        [[ $(vortex 8 2 -q ${expected#*:} | frpcpf-advect -q --steps 1 | info set:single) == "${expected%%:*}" ]]
    done
    [[ $(frpcpf-advect -q "$DATA/format-2.nc" --steps 1 | info set:single) == 0 ]]
}

@test "mass is kept to round-off all the way, whether the phase stays, leaves, fills the box, swells or grows" {
    frmesh-import --box 20x20 -o mesh.nc
    while read -ra problem; do
        frpcpf-init -q mesh.nc "${problem[@]}" | frpcpf-advect -q -o end.nc
        holds "$(info set:single end.nc) == 1 && $(worst_mass end.nc) < 1e-14"
    done <<- 'END'
	--case rider-kothe
	--shape -circle(.5,.7,.2) --stream-function sin(pi*x)^2*sin(pi*y)^2 --end-time 1
	--shape circle(.7,.5,.2) --velocity 1,.2 --end-time 2
	--inflow 1 --velocity 1,.3 --end-time 3
	--shape circle(.5,.5,.2) --velocity x-.5,y-.5 --divergence follow --end-time 3
	--shape circle(.5,.5,.2) --normal-speed 1 --end-time 1
	END
}

@test "the rounding goes back into the field itself, so a long run does not drift from one in double" {
    frmesh-import --box 16x16 --periodic x,y | frpcpf-init -q -p 2 --shape 'circle(.5,.5,.3)' --velocity 1,.37 --end-time 400 -o start.nc
    frpcpf-advect -q start.nc -o single.nc
    frpcpf-advect -q start.nc --precision double -o double.nc
    near "$(phase_in_points single.nc)" "$(phase_in_points start.nc)" 2e-7
    near "$(measure shape single.nc)" "$(measure shape double.nc)" 0.05
}

@test "a run that changes its precision on the way keeps its mass" {
    vortex 20 3 -q | frpcpf-advect -q --steps 21 | frpcpf-advect -q --precision double --steps 21 |
        frpcpf-advect -q --precision single --steps 21 | frpcpf-precondition --precision double -o end.nc
    holds "$(worst_mass end.nc) < 1e-13"
}

@test "a loss that is more than rounding is not made up" {
    vortex 16 2 -q | frpcpf-advect -q --steps 20 -o run.nc
    ncap2 -O -s 'phi=phi*0.999' run.nc edited.nc
    near "$(frpcpf-advect -q --accept-edits edited.nc --steps 40 | measure mass)" -1e-3 0.3
}

@test "units in which single precision would overflow get double, and the same answer" {
    for scale in 1 1e-12 1e12; do
        frmesh-import --box 6x6x6 --scale $scale |
            frpcpf-init -q -p 2 --shape "sphere(.5*$scale,.5*$scale,.5*$scale,.3*$scale)" --velocity ".5*$scale-y,x-.5*$scale,0" --end-time 1 |
            frpcpf-advect -q -o $scale.nc
        near "$(measure relative $scale.nc)" "$(measure relative 1.nc)" 1e-3
    done
}
