#!/usr/bin/env bats
# MPI: any number of ranks and threads writes the bytes of one.
# bats file_tags=mpi
load lib/helpers

same_on_any_ranks() {
    needs_mpi
    frpcpf-advect start.nc --steps "$1" --precondition-every 9 -o alone.nc
    for layout in 1:2 2:1 3:2 5:1; do
        OMP_NUM_THREADS=${layout#*:} ranks "${layout%:*}" frpcpf-advect start.nc --steps "$1" --precondition-every 9 -o named.nc < /dev/null
        cmp named.nc alone.nc
    done
    [[ $(mpirun --version) != *HYDRA* ]] || return 0 # MPICH's launcher passes on only a small standard input
    ranks 3 frpcpf-advect --steps "$1" --precondition-every 9 < start.nc | cmp - alone.nc
}

@test "a periodic, mixed, curved mesh" {
    helper make_mesh mixed2 16 order=2 | frmesh-import --periodic x,y | frpcpf-init --shape 'circle(.8,.8,.3)' --velocity 1,0.7 -o start.nc
    same_on_any_ranks 60
    ranks 3 frpcpf-precondition start.nc -o three.nc < /dev/null
    frpcpf-precondition start.nc | cmp - three.nc
}

@test "a mixed 3D mesh with an inflow and an unsteady flow" {
    helper make_mesh mixed3 6 | frmesh-import | frpcpf-init -p 2 --shape 'sphere(.8,.5,.5,.3)' --inflow 'sphere(t,.5,.5,.3)' \
        --velocity '1,sin(5*t),0.2' -o start.nc
    same_on_any_ranks 12
}

@test "an inflow whose edge the ranks trace together, along a periodic side" {
    helper make_mesh tri 14 grade=3 | frmesh-import -o graded.nc
    frmesh-import --box 18x18 --periodic y -o periodic.nc
    # No cell's centre lies in the thin arm, so it is found by following the edge from cell to cell.
    for mesh in graded.nc periodic.nc; do
        frpcpf-init $mesh -q -p 2 --inflow 'max(0.04 - x^2 - (y-.9)^2, 1e-4 - (x-.04)^2)' --velocity 1,0.2 -o start.nc
        same_on_any_ranks 8
        holds "$(measure volume alone.nc) > 0.01"
    done
}

@test "long cells, whose stretch the width follows" {
    frmesh-import --box 48x10 --cell tri | frpcpf-init --shape 'circle(.5,.6,.3)' --velocity '.5-y,x-.5' -o start.nc
    same_on_any_ranks 30
}

@test "slivers, which take local steps" {
    slivers -o start.nc
    same_on_any_ranks 12
}

@test "a fine spot, where the band's margin is several cells deep" {
    spot_mesh
    frpcpf-init mesh.nc -q -p 2 --shape 'circle(.3,.55,.18)' --velocity 1,.2 --end-time 1 -o start.nc
    same_on_any_ranks 30
}

@test "a patch of sea, in longitude and latitude" {
    helper make_cf sea
    frmesh-import --box 24x16 --extent -3:3,58:62 |
        frpcpf-init -q -p 2 --shape '-circle(-1,59.8,.6)' --velocity-file sea.nc --end-time 1e6 -o start.nc
    same_on_any_ranks 20
}

@test "a projected flow with walls on pyramids, and a flow that is followed" {
    helper make_vtk encodings
    frmesh-import --box 3x3x3 --cell pyramid | frpcpf-init -q -p 2 --shape 'sphere(.5,.5,.5,.3)' --velocity-file 0.vtu --wall all -o start.nc
    same_on_any_ranks 12
    frmesh-import --box 16x16 | frpcpf-init --shape 'circle(.5,.5,.3)' --velocity 'x-.5,y-.4+t' --divergence follow -o start.nc
    same_on_any_ranks 30
}

@test "a band that one rank takes in tiles, and three do not" {
    frmesh-import --box 9x9x9 --periodic x,z | frpcpf-init -p 5 --set band=0 --shape 'sphere(.5,.5,.5,.4)' --velocity '1,0,sin(6*y)' -o start.nc
    same_on_any_ranks 3
}

@test "so is a whole step of the paper's scheme, with psi and without" {
    for scheme in paper cpf; do
        vortex 80 5 --scheme $scheme -o start.nc
        same_on_any_ranks 2
    done
}

@test "a file that ranks replace keeps its permissions" {
    needs_mpi
    vortex 8 2 -o run.nc
    chmod 640 run.nc
    ranks 2 frpcpf-advect run.nc --steps 1 -o run.nc < /dev/null
    [[ $(stat -c %a run.nc) == 640 && $(measure steps run.nc) == 1 ]]
}

@test "more ranks than band cells, and an empty band" {
    frmesh-import --box 3x1 | frpcpf-init -q --shape 'x-0.9' --velocity 1,0 -o start.nc
    same_on_any_ranks 40
    frmesh-import --box 4x4 | frpcpf-init -q --shape -1 --velocity 1,0 -o start.nc
    ranks 2 frpcpf-advect start.nc --steps 3 -o two.nc < /dev/null
    frpcpf-advect start.nc --steps 3 | cmp - two.nc
}

@test "a run stopped at step 0 and restarted twice on other rank counts is the unbroken run" {
    needs_mpi
    vortex 24 2 --end-time 1 -o start.nc
    frpcpf-advect start.nc -o whole.nc
    ranks 2 frpcpf-advect start.nc --steps 0 -o run.nc < /dev/null
    ranks 5 frpcpf-advect run.nc --steps 33 --snapshots 's%d.nc' --snapshot-every 0.25 -o run.nc < /dev/null
    ranks 3 frpcpf-advect run.nc --checkpoint 'odd:name.nc' -o run.nc < /dev/null
    same_state whole.nc run.nc
    cmp run.nc odd:name.nc
    [[ $(measure time s1.nc) == 0.25 ]]
}

@test "an error on all ranks or on one ends the run with one message" {
    needs_mpi
    vortex 16 2 -o start.nc
    head -c 20000 start.nc > cut.nc
    run -2 ranks 3 frpcpf-advect cut.nc -o out.nc < /dev/null
    [[ $(grep -c 'frpcpf-advect: cut.nc: is cut short' <<< "$output") -eq 1 ]]
    run -2 ranks 3 frpcpf-advect -o out.nc < cut.nc
    [[ $(grep -c 'frpcpf-advect: standard input: is cut short' <<< "$output") -eq 1 ]]
    run -3 ranks 2 frpcpf-advect start.nc -o missing/out.nc < /dev/null
    [[ $(grep -c 'cannot write' <<< "$output") -eq 1 && ! -e out.nc ]]
}

@test "help and the version end well under a launcher" {
    needs_mpi
    ranks 2 frpcpf-advect --version < /dev/null > version
    ranks 2 frpcpf-precondition --help < /dev/null > help
    grep '^frpcpf-advect [0-9]' version && grep ^Usage help
}

@test "SIGUSR1 to the launcher leaves a checkpoint" {
    needs_mpi
    vortex 16 2 --end-time 1e6 -o start.nc
    mpirun --bind-to none -n 2 frpcpf-advect start.nc --checkpoint checkpoint.nc --checkpoint-every 0.1 -o end.nc < /dev/null 3>&- &
    until [[ -e checkpoint.nc ]]; do sleep 0.05; done
    kill -USR1 $!
    wait $! || [[ $? -eq 75 && ! -e end.nc ]]
    frpcpf-advect start.nc --steps "$(measure steps checkpoint.nc)" -o expected.nc
    same_state checkpoint.nc expected.nc
}

# bats test_tags=slow
@test "a divided mesh takes a series, from the state or a store, on a graded mesh and on a grid" {
    helper make_vtk series
    helper make_mesh quad 14 grade=5 | frmesh-import -o mesh.nc
    for store in '' --flow-store=levels; do
        frpcpf-init mesh.nc -q -p 2 --shape 'circle(.5,.7,.25)' --velocity-file flow.pvd $store -o start.nc
        same_on_any_ranks 25
    done
    helper make_cf late
    frpcpf-init mesh.nc -q -p 2 --shape 'circle(.3,.5,.25)' --velocity-file late.nc -o start.nc
    same_on_any_ranks 10
}

@test "a bubble that crosses so many cells that the ranks forget the first" {
    needs_mpi
    frmesh-import --box 400x40 --extent 0:10,0:1 --periodic x | frpcpf-init -p 1 --shape '-circle(.5,.5,.35)' --velocity 1,0 --end-time 9 -o start.nc
    ranks 2 frpcpf-advect start.nc -o two.nc < /dev/null
    frpcpf-advect start.nc | cmp - two.nc
}

# bats test_tags=slow
@test "a rank's memory goes with its partition of the mesh" {
    needs_mpi
    peak() {
        frmesh-import --box "$2" | frpcpf-init -q -p 1 --case leveque --shape 'sphere(.5,.5,.5,.05)' "${inflow[@]}" -o start.nc
        rm -f peaks
        ranks "$1" time -a -o peaks -f %M frpcpf-advect start.nc -q --backend cpu --steps 2 -o end.nc < /dev/null
        sort -n peaks | tail -n 1
    }
    for shape in '' 'sphere(t,.5,.5,.05)'; do
        inflow=(${shape:+--inflow "$shape"})
        holds "$(peak 4 80x80x80) - $(peak 4 2x2x2) < 0.45 * ($(peak 1 80x80x80) - $(peak 1 2x2x2))"
    done
}

teardown() { for host in "${hosts[@]}"; do ip netns delete "$host"; done; }

@test "two hosts that talk over TCP" {
    needs_mpi
    [[ $(mpirun --version) == *'Open MPI'* ]] || skip "needs Open MPI's launcher"
    for k in 1 2; do
        ip netns add "frpcpf-$$-$k" 2> /dev/null || skip 'may not make network namespaces here'
        hosts+=("frpcpf-$$-$k")
    done
    ip -n "${hosts[0]}" link add wire type veth peer name wire netns "${hosts[1]}" || skip 'may not join network namespaces here'
    for k in 1 2; do
        printf '%s\n' "address add 192.0.2.$k/24 dev wire" 'link set wire up' 'link set lo up' | ip -n "${hosts[k - 1]}" -batch -
    done
    # It stands for ssh.
    # shellcheck disable=SC2016 # the script expands it
    printf '#!/bin/bash\nexec ip netns exec %q unshare --uts bash -c "hostname second; ${*:2}"\n' "${hosts[1]}" > enter
    chmod +x enter
    vortex 32 3 --end-time 1 -o start.nc
    OMPI_MCA_btl=self,tcp OMPI_MCA_plm_rsh_agent=$PWD/enter ip netns exec "${hosts[0]}" timeout 120 mpirun --bind-to none \
        --host 192.0.2.1:1,192.0.2.2:2 -n 3 "$BUILD/bin/frpcpf-advect" start.nc -q --timing -o apart.nc < /dev/null 2> timing
    frpcpf-advect start.nc -q | cmp - apart.nc
    holds "$(ip netns exec "${hosts[0]}" cat /sys/class/net/wire/statistics/rx_bytes) > 0.3 * $(awk '$1 == "bytes_sent" { print $2 }' timing)"
}
