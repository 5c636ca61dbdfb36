#!/usr/bin/env bats
# The steps in pseudo-time of preconditioning.
load lib/helpers

# preconditioned [INIT OPTION]...: a circle of radius 0.3 on mesh.nc, whose psi starts as phi - 1/2.
preconditioned() { frpcpf-init mesh.nc -q --scheme paper --shape 'circle(.49,.52,.3)' "$@" | frpcpf-precondition; }

# The least-squares slope of psi against the true distance, within a cell of the circle.
slope() { frpcpf-extract field | awk 'NR > 1 { d = .3 - sqrt(($1 - .49) ^ 2 + ($2 - .52) ^ 2) } NR > 1 && d * d < 1 / 256 { a += d * $5; b += d * d } END { print a / b }'; }

@test "the slope of psi falls steadily towards 1, on quads and triangles" {
    for kind in quad tri; do
        frmesh-import --box 16x16 --cell $kind -o mesh.nc
        before=$(preconditioned --set pseudo_span=0 | slope)
        holds "$before > 8"
        for span in 1 3 6 10 20; do
            now=$(preconditioned --set pseudo_span=$span --set sign_width=3 --set viscosity=.4 | slope)
            holds "$now < $before"
            before=$now
        done
        near "$now" 1 0.1
    done
}

@test "the steps stop once the root mean square rate of psi squared is below the residual" {
    frmesh-import --box 16x16 -o mesh.nc
    # Each step is h / 64 long.
    after() { preconditioned --set pseudo_step=.25 --set pseudo_span="$(awk "BEGIN { print 3 * $1 / 64 }")" "${@:2}" | frpcpf-extract field; }
    residual=$(paste <(after 0) <(after 1) | awk 'NR > 1 { sum += (($10 ^ 2 - $5 ^ 2) * 64 * 16) ^ 2 } END { print sqrt(sum / (NR - 1)) }')
    after 8 --set residual="$(awk "BEGIN { print 1.001 * $residual }")" | cmp - <(after 1)
    after 8 --set residual="$(awk "BEGIN { print 0.999 * $residual }")" > later
    run ! cmp -s later <(after 1)
    after 8 --set residual=1e-9 | cmp - <(after 8)
}
