#!/usr/bin/env bats
# Surface tension in a flow solver, against Laplace's, Young's and Lamb's laws. `make bench-tension` has longer runs.
# bats file_tags=long
load lib/helpers

export PYTHONPATH=$BUILD/lib/python3/dist-packages:$ROOT/examples/hosts OPENBLAS_NUM_THREADS=1

capillary() { "$PYTHON" "$ROOT/pipelines/bench/capillary.py" "$@" > table; }

# figure CASE MEASURE [PHASE]
figure() { awk -v name="$1" -v measure="$2" -v phase="${3:-ours}" '$1 == name && $3 == phase && $4 == measure { print $5 }' table; }

@test "drops at rest come to rest: in a corner, anywhere, round an axis, in 3D and on triangles" {
    capillary corner:4 anywhere:3 round-corner:3 triangles:3 sphere:1 --cells 16 --ours --seed 31
    for case in corner anywhere round-corner triangles sphere; do
        holds "$(figure $case top_speed) < 2e-3 && $(figure $case last_quarter) < .5 * $(figure $case top_speed)"
    done
    holds "$(figure corner last) < 2e-5 && $(figure anywhere last) < 1e-4"
}

@test "a drop drifts across a seam with a twentieth of the spurious speed of geometric VOF" {
    capillary drifting --cells 19
    holds "$(figure drifting top_rms_speed) < 3e-4 && $(figure drifting top_rms_speed) < $(figure drifting top_rms_speed control) / 20"
}

@test "a drop oscillates near Lamb's frequency and gains no energy, in the plane and round an axis" {
    capillary oscillating:2 round-oscillating:2 --cells 20 --ours
    for case in oscillating round-oscillating; do
        holds "abs($(figure $case frequency)) < .025 && $(figure $case largest_gain) < 0 && $(figure $case energy_left) > .9"
    done
}

@test "a drop on a wall takes the cap of its contact angle" {
    capillary wetting-30:5 wetting-120:4 --cells 18
    for case in wetting-30 wetting-120; do
        holds "abs($(figure $case radius)) < .01 && $(figure $case last) < .01 * $(figure $case top_speed)"
    done
}
