#!/usr/bin/env bats
# Set-up, the search for MPI and the Slurm job, against stand-ins for the programs that they call.
# bats file_tags=packaging
load lib/helpers

# stand_in NAME 'SHELL TEXT': a program that logs its arguments to NAME.log.
stand_in() {
    mkdir -p programs
    printf '#!/bin/bash\necho "$*" >> %q\n%s\n' "$PWD/$1.log" "$2" > "programs/$1"
    chmod +x "programs/$1"
    PATH=$PWD/programs:$PATH
}

@test "the Slurm job hands srun its cores, and queues itself again on status 75" {
    # shellcheck disable=SC2016 # the stand-in expands it
    stand_in srun 'while [[ $1 == --* ]]; do shift; done; [[ -e stopped ]] && exec "$@"
        frpcpf-advect "$2" --steps 3 -o "$4" && touch stopped && exit 75'
    stand_in scontrol ''
    vortex 8 2 -q -o start.nc
    touch -d yesterday start.nc
    for _ in 1 2; do SLURM_CPUS_PER_TASK=2 SLURM_JOB_ID=7 "$ROOT/pipelines/slurm-job" start.nc end.nc; done
    [[ $(cat scontrol.log) == 'requeue 7' && $(grep -c -- '--cpus-per-task=2 --kill-on-bad-exit=0' srun.log) -eq 2 ]]
    frpcpf-advect start.nc -o whole.nc
    same_state end.nc whole.nc
}

@test "MPI is found by its compiler wrapper or by overrides, and MPI=1 does not go without it" {
    # shellcheck disable=SC2016 # make expands it
    found() { make -s -f "$ROOT/tools/packaging/mpi.mk" --eval 'show: ; @echo "$(MPI) $(MPI_LIBS)"' show PNETCDF_LIBS=-lpnetcdf "$@"; }
    unset MPI
    stand_in mpicc 'echo gcc -I/modules/include -L/modules/lib -lmpich'
    stand_in pkg-config 'exit 1'
    [[ $(found) == '1 -L/modules/lib -lmpich' && $(found MPI_LIBS=-lvendor) == '1 -lvendor' && $(found MPICC=false) == '0 ' ]]
    run ! found MPICC=false MPI=1
    [[ $output == *'MPI was not found'* ]]
}

@test "set-up removes nothing, and takes ParaView's VTK for Debian's" {
    stand_in apt-get ''
    # shellcheck disable=SC2016 # the stand-ins expand it
    stand_in sudo 'exec "$@"' && stand_in dpkg-query '[[ $4 == @(python3-vtk9|nco) ]] || echo installed'
    PYTHON=true "$ROOT/tools/packaging/set-up" test
    [[ $(grep install apt-get.log) == *' --no-remove --no-install-recommends nco' ]]
}
