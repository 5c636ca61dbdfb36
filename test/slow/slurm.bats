#!/usr/bin/env bats
# The batch job under a real Slurm: one node on loopback, with its own daemons, key and folders. `make test-slurm`.
load ../lib/helpers

PATH=$PATH:/usr/sbin

write_configuration() {
    local port=$((20000 + $$ % 10000))
    cat > "$SLURM_CONF" << END
ClusterName=frpcpf
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$PWD/munge.socket,cred_expire=10
StateSaveLocation=$PWD/saved
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
ProctrackType=proctrack/linuxproc
SlurmdParameters=config_overrides
MpiDefault=pmix
ReturnToService=2
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES
END
}

# soon COMMAND...: within two minutes.
soon() {
    for _ in {1..600}; do
        if "$@"; then return; fi
        sleep 0.2
    done
    tail -n 20 ./*.log ./*.out >&2
    return 1
}

job_is() { scontrol show job "$job" | grep -q "$1"; }

teardown() {
    [[ -z ${job:-} ]] || scancel "$job" || true
    kill "${daemons[@]}"
    wait "${daemons[@]}" || true
}

@test "a job is signalled, checkpoints, requeues, and ends with the unbroken run's state" {
    export SLURM_CONF=$PWD/slurm.conf
    mkdir saved spool
    write_configuration
    mungekey --create --keyfile munge.key
    munged --foreground --force --key-file munge.key --socket "$PWD/munge.socket" --pid-file munge.pid --seed-file munge.seed &> munge.log 3>&- &
    daemons=($!)
    soon test -S munge.socket
    slurmctld -D &> slurmctld.log 3>&- &
    daemons+=($!)
    slurmd -D -N node &> slurmd.log 3>&- &
    daemons+=($!)
    soon bash -c 'sinfo -h -o %t | grep -qx idle'

    vortex 96 3 -o start.nc
    job=$(sbatch --parsable --ntasks 2 "$ROOT/pipelines/slurm-job" start.nc end.nc --checkpoint-every 0.2)
    soon test -e end.checkpoint.nc
    scancel --signal USR1 "$job"
    soon job_is 'Restarts=1'
    [[ ! -e end.nc ]]
    soon job_is 'JobState=COMPLETED'
    frpcpf-advect start.nc -o whole.nc
    same_state end.nc whole.nc
    [[ $(info command end.nc | grep -c advect) -eq 2 && ! -e end.checkpoint.nc ]]
}
