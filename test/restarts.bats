#!/usr/bin/env bats
# A result does not depend on how the run was cut up, watched or interrupted.
load lib/helpers

start_and_finish() {
    vortex 16 3 --end-time 1.5 -o start.nc
    frpcpf-advect start.nc -o whole.nc
}

@test "one thread and two give the same bytes" {
    for threads in 1 2; do
        OMP_NUM_THREADS=$threads vortex 48 3 | OMP_NUM_THREADS=$threads frpcpf-advect --steps 60 -o $threads.nc
    done
    cmp 1.nc 2.nc
}

@test "preconditioning as a stage of its own changes nothing" {
    start_and_finish
    frpcpf-precondition start.nc | frpcpf-advect -o staged.nc
    same_state whole.nc staged.nc
}

@test "a run cut after any step is the unbroken run, in each scheme and precision" {
    for options in tuned:double tuned:single paper:double; do
        vortex 12 2 -q --scheme "${options%:*}" --end-time 0.25 --set precondition_every=7 | frpcpf-advect --steps 0 --precision "${options#*:}" -o cut.nc
        frpcpf-advect cut.nc -o whole.nc
        while [[ $(measure time cut.nc) != 0.25 ]]; do frpcpf-advect cut.nc --steps 1 -o cut.nc; done
        same_state whole.nc cut.nc
    done
}

@test "so is one with an unsteady flow and an inflow" {
    frmesh-import --box 12x12 | frpcpf-init --shape 'circle(.6,.5,.35)' --inflow 'circle(t-.1,.5,.3)' --velocity '1, sin(9*t+x)' -o start.nc
    frpcpf-advect start.nc --steps 30 -o whole.nc
    frpcpf-advect start.nc --steps 7 | frpcpf-advect --steps 12 --snapshots 's%d.nc' --snapshot-every 0.03 | frpcpf-advect --steps 11 -o cut.nc
    same_state whole.nc cut.nc
}

@test "so is one whose band leans to a flow that changes and jumps to the other way" {
    frmesh-import --box 20x20 | frpcpf-init -q --shape 'circle(.4,.5,.2)' --velocity '1, .5*sin(9*t+4*x)' \
        --time-factor 't < .2 ? 1 : -1' --end-time .4 -o cut.nc
    frpcpf-advect cut.nc -o whole.nc
    while [[ $(measure time cut.nc) != 0.4* ]]; do frpcpf-advect cut.nc --steps 1 -o cut.nc; done
    same_state whole.nc cut.nc
}

@test "snapshots and checkpoints change nothing, and numbering goes on after a restart" {
    start_and_finish
    options=(--snapshots '100%%-%03d.nc' --snapshot-every 0.25 --checkpoint checkpoint.nc --checkpoint-every 0.01)
    frpcpf-advect start.nc "${options[@]}" | cmp - whole.nc
    mkdir unbroken && mv 100%-* unbroken
    frpcpf-advect start.nc "${options[@]}" --steps 40 | frpcpf-advect "${options[@]}" -o /dev/null
    [[ $(measure time 100%-*.nc | xargs) == '0 0.25 0.5 0.75 1 1.25 1.5' ]]
    for name in 100%-*.nc; do same_state "$name" "unbroken/$name"; done
    frpcpf-advect start.nc --until 0.5 | frpcpf-error --against 100%-002.nc --tolerance l1=1e-6
    for pattern in '%s%n.nc' 'plain.nc' '%d-%d.nc' '%999d.nc' 'end%'; do
        refuses 'must hold one' frpcpf-advect start.nc --snapshots "$pattern" --snapshot-every 1
    done
}

@test "signals and --max-wall stop a run with status 75, a whole checkpoint and no output" {
    vortex 16 3 --end-time 1e6 -o start.nc
    for signal in INT TERM USR1; do
        rm -f checkpoint.nc
        frpcpf-advect -q start.nc --checkpoint checkpoint.nc --checkpoint-every 0.01 -o end.nc 3>&- &
        until [[ -e checkpoint.nc ]]; do sleep 0.02; done
        kill -s $signal $!
        wait $! || [[ $? -eq 75 && ! -e end.nc ]]
        frpcpf-advect start.nc --steps "$(measure steps checkpoint.nc)" -o expected.nc
        same_state checkpoint.nc expected.nc
    done
    exits 75 'go on from the output' frpcpf-advect start.nc --max-wall 0 -o stopped.nc
    holds "$(measure steps stopped.nc) > 0"
}

# bats test_tags=long
@test "kill -9 at 50 random moments always leaves a checkpoint that finishes to the same fields" {
    vortex 16 3 --end-time 100 -o checkpoint.nc
    cp checkpoint.nc start.nc
    RANDOM=7
    for _ in {1..50}; do
        frpcpf-advect checkpoint.nc --checkpoint checkpoint.nc --checkpoint-every 0 -o /dev/null 3>&- &
        sleep "0.$((RANDOM % 100 + 100))"
        kill -9 $! && { wait $! || true; }
        steps=$(measure steps checkpoint.nc)
    done
    holds "$steps > 0"
    frpcpf-advect checkpoint.nc --steps 20 -o resumed.nc
    frpcpf-advect start.nc --steps $((steps + 20)) -o whole.nc
    same_state whole.nc resumed.nc
}

@test "a full disk is an error that leaves the old checkpoint whole and nothing else" {
    start_and_finish
    mkdir disk && cp start.nc disk/checkpoint.nc
    limited() { (ulimit -f 32 && "$@"); }
    exits 3 'disk/checkpoint.nc: cannot write' limited frpcpf-advect disk/checkpoint.nc --checkpoint disk/checkpoint.nc --checkpoint-every 0
    [[ $(ls -A disk) == checkpoint.nc ]]
    frpcpf-advect disk/checkpoint.nc | cmp - whole.nc
    exits 3 'No space left' frpcpf-advect start.nc --steps 1 -o /dev/full
}

@test "a state of format 1 opens whole, and runs on" {
    [[ $(info cells "$DATA/format-1.nc") -eq 24 && $(info steps "$DATA/format-1.nc") -eq 20 ]]
    frpcpf-extract field "$DATA/format-1.nc" | awk 'NR > 1 { print $4 }' > ours
    ncks -H -C -s '%.17g\n' -v phi "$DATA/format-1.nc" | grep -vx -e 0 -e '' | diff - <(grep -vx 0 ours)
    frpcpf-advect "$DATA/format-1.nc" --steps 5 | frpcpf-error --tolerance mass=1e-12
}

@test "a state of format 2 opens whole, with its walls and its projected flow" {
    state=$DATA/format-2.nc
    [[ $(info cells "$state") -eq 32 && $(info steps "$state") -eq 5 && $(info wall_faces "$state") -eq 16 && $(info divergence "$state") == project ]]
    near "$(probed u 1,0.5 "$state")" 3 1e-9
    frpcpf-extract field "$state" | awk 'NR > 1 && $4 != 0 { print $4 }' | diff - <(ncks -H -C -s '%.17g\n' -v phi "$state" | grep -vx -e 0 -e '')
    frpcpf-advect "$state" | frpcpf-error --tolerance mass=1e-12
}

@test "a state of format 4 opens whole, with its cut grid and its input mesh" {
    state=$DATA/format-4.nc
    [[ $(frpcpf-extract fractions "$state" | wc -l) -eq 17 && $(info steps "$state") -eq 2 ]]
    holds "$(info grid_cells "$state") > 0"
    near "$(frpcpf-extract fractions "$state" | awk 'NR > 1 { sum += $2 * $3 } END { print sum }')" "$(measure volume "$state")" 1e-3
    frpcpf-advect -q "$state" | frpcpf-error --tolerance mass=1e-12
    frpcpf-init -q "$state" --continue --velocity 'y,-x' --end-time 1 | frpcpf-advect -q | frpcpf-error --print mass --tolerance mass=1e-12
    ncap2 -O -s 'input_cell_holder(3)=999' "$state" wrong.nc
    refuses 'wrong kind or holder' frpcpf-extract fractions --accept-edits wrong.nc
}
