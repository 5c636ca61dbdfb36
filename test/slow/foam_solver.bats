#!/usr/bin/env bats
# interFoam on our interface, against exact motions and published figures: make test-openfoam.
load ../lib/helpers

solve() { "$PYTHON" "$ROOT/pipelines/peers/two_phase.py" --solvers "${SOLVERS:-frpcpfFoam}" "$@" > table; }

# figure MEASURE [SOLVER]
figure() { awk -v measure="$1" -v solver="${2:-frpcpfFoam}" '$2 == solver && $3 == measure { print $4 }' table; }

keeps_the_phase() { holds "abs($(figure gain)) < 1e-11 && $(figure overshoot) < 1e-8"; }

@test "damBreak runs unchanged, in bounds and with no spike of speed" {
    SOLVERS=frpcpfFoam,interFoam solve dam-break
    holds "$(figure overshoot) < 1e-8 && $(figure top_speed) < 1.5 * $(figure top_speed interFoam)"
}

# calmer_than_interFoam CASE FACTOR
calmer_than_interFoam() {
    SOLVERS=frpcpfFoam,interFoam solve "$1"
    keeps_the_phase
    holds "$2 * $(figure last_speed) < $(figure last_speed interFoam)"
}

@test "a drop at rest has a tenth of interFoam's spurious speed on squares" { calmer_than_interFoam drop:20 10; }

@test "and across the edge of a refined region" { calmer_than_interFoam snappy-drop:6 10; }

@test "a drop in a wedge stays a sphere" {
    solve round-drop
    keeps_the_phase
    holds "$(figure last_speed) < .01 && abs($(figure centre_x) / (3 / 8 * .4) - 1) < .03"
}

@test "a drop spreads to the cap of its constantAlphaContactAngle" {
    solve wetting
    keeps_the_phase
    # The centroid of that cap; the half disc's is at 0.127.
    holds "abs($(figure centre_y) / .0984 - 1) < .04 && $(figure last_speed) < 1e-3"
}

@test "an inlet fills a channel: also with outer correctors, on two ranks and after a restart" {
    for options in '' '--outer 3' '--ranks 2' --restart; do
        # shellcheck disable=SC2086 # an option and its value
        solve filling $options
        holds "abs($(figure gain) - .25) < 1e-6 && abs($(figure centre_x) - .5179) < 2e-3"
    done
}

@test "a drop with tension crosses a cyclic patch and the ranks' border, and comes back" {
    solve drifting:16 --ranks 2
    keeps_the_phase
    holds "abs($(figure centre_x) - .5) < 1e-3 && abs($(figure top_speed) - 1) < .01"
}

@test "Hysing's second bubble rises nearer to the published height than interFoam's" {
    SOLVERS=frpcpfFoam,interFoam solve hysing-2
    keeps_the_phase
    holds "abs($(figure centre_y) - 1.1376) < abs($(figure centre_y interFoam) - 1.1376)"
}
