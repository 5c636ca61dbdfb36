#!/usr/bin/env bats
# Bad input gets one clear line, and nothing is lost.
load lib/helpers

READERS=('frpcpf-init --shape x' frpcpf-precondition frpcpf-advect frpcpf-error 'frpcpf-extract info')

@test "empty, foreign and missing inputs and unknown options are refused by every tool" {
    seq 1000 > foreign
    for tool in frmesh-import "${READERS[@]}"; do
        read -ra words <<< "$tool"
        refuses 'did the stage before it fail?' "${words[@]}" < <(:)
        refuses "${words[0]}: foreign: is n" "${words[@]}" foreign
        refuses 'No such file' "${words[@]}" http://localhost/state.nc
        refuses 'Is a directory' "${words[@]}" .
        refuses "did you mean '--output'?" "${words[@]}" --ouput x
    done
}

@test "a stage in the wrong place is told which one is missing" {
    refuses 'frpcpf-init first' frpcpf-advect <(frmesh-import --box 2x2)
    refuses 'frmesh-import first' frpcpf-init --shape x <(msh '1 0 0 0' '')
    refuses 'give --until' frpcpf-advect <(frmesh-import --box 8x8 | frpcpf-init --shape x-0.5 --velocity 1,0)
}

@test "names may be in any case, and near misses get a suggestion" {
    frmesh-import --box 8X8 --cell TRI -o mesh.nc
    frpcpf-init mesh.nc -q --case Rider-Kothe --scheme=PAPER -p2 | cmp - <(frpcpf-init mesh.nc -q --case rider_kothe --scheme paper -p 2)
    refuses "did you mean 'zalesak'?" frpcpf-init mesh.nc --case zalesack
    refuses "did you mean 'gamma'?" frpcpf-init mesh.nc --set gama=1
    refuses 'from 1 to 6' frpcpf-init mesh.nc -p 7
    refuses 'decimal point' frpcpf-init mesh.nc --end-time 1,5
    refuses 'needs a value' frpcpf-init mesh.nc --shape
    refuses 'NXxNY' frmesh-import --box 64
}

# bats test_tags=long
@test "a state cut at any length, or with a byte changed, is never read as other numbers" {
    frmesh-import --box 2x2 | frpcpf-init -q -p 1 --shape x-0.4 -o state.nc
    helper damage state.nc 41 700
}

@test "an edited state is refused until --accept-edits, and a converted one just opens" {
    vortex 8 2 -q -o state.nc
    nccopy -k nc4 -d 1 state.nc converted.nc
    frpcpf-advect converted.nc --steps 1 | cmp - <(frpcpf-advect state.nc --steps 1)
    ncap2 -s 'phi=phi/2' state.nc edited.nc
    refuses --accept-edits frpcpf-advect edited.nc
    frpcpf-advect edited.nc --accept-edits --steps 0 -o accepted.nc
    near "$(measure volume accepted.nc)" "$(measure volume state.nc) / 2" 1e-3
    ncap2 -O -s 'cell_neighbour(0,0)=999' state.nc edited.nc
    refuses 'wrong node, neighbour' frpcpf-advect edited.nc --accept-edits
    ncatted -O -a frpcpf_format,global,o,l,99 state.nc edited.nc
    refuses 'format version 99' frpcpf-error edited.nc
}

@test "a step past the stability limit is refused" {
    vortex 16 3 -o start.nc
    refuses 'stability limit' frpcpf-advect start.nc --cfl 1.2
    refuses 'stability limit' frpcpf-advect start.nc --dt 0.05
    frmesh-import --box 16x16 --cell tri | frpcpf-init -p 1 --shape 'circle(.3,.5,.25)' --velocity 1,0 --end-time 1 -o triangles.nc
    refuses 'one cell a step' frpcpf-advect triangles.nc --dt 0.035
    [[ $(frpcpf-advect start.nc --dt 0.001953125 --steps 4 | measure time) == 0.0078125 ]]
}

@test "a blow-up names the time and the place, and writes no state" {
    frmesh-import --box 16x16 | frpcpf-init -q --shape 'circle(.5,.5,.3)' --velocity '0.5-x,0.5-y' --end-time 20 -o start.nc
    exits 3 'blew up by t = ' frpcpf-advect start.nc -o end.nc
    grep -q 'in cell [0-9]* near (0\.[45]' exits.err
    [[ ! -e end.nc ]]
}

# bats test_tags=memory
@test "limits are refused at once under a 1 GB cap, and a run that cannot fit says what it needs" {
    capped() { (ulimit -v 1000000 && timeout 20 "$@"); }
    frmesh-import --box 4x4 -o mesh.nc
    refuses 'the limit is 300000000' capped frmesh-import --box 100000x100000
    exits 3 'needs about' capped frmesh-import --box 400x400x400
    refuses 'cannot hold' capped frmesh-import <(msh '1 0 0 0' '' | sed '5s/.*/2000000000/')
    refuses 'the limit is 16000' capped frpcpf-init mesh.nc --shape "$(printf 'x+%.0s' {1..9000})x"
    refuses 'limit of 200' capped frpcpf-init mesh.nc --shape "$(printf '(%.0s' {1..300})x"
    { head -c 80 /dev/zero; printf '\xff\xff\xff\x7f'; head -c 100 /dev/zero; } > huge.stl
    refuses 'promises 2147483647 facets' capped frpcpf-init mesh.nc --shape 'stl("huge.stl")'
    exits 3 'needs about' capped frpcpf-init <(frmesh-import --box 50x50x50) -p 6 --set band=0 --shape x
}

@test "a closed pipe ends a tool quietly" {
    vortex 32 3 -o state.nc
    (trap '' PIPE && { frpcpf-extract field state.nc 2> errors || true; } | head -n 1 > first)
    [[ ! -s errors && -s first ]]
}

@test "-o takes /dev/null, a named pipe, a symbolic link and the input itself" {
    frmesh-import --box 4x4 -o plain.nc
    frmesh-import --box 4x4 -o /dev/null
    [[ -c /dev/null ]]
    mkfifo pipe
    frmesh-import --box 4x4 -o pipe 3>&- &
    cmp pipe plain.nc
    mkdir store && ln -s store/target.nc link.nc
    frmesh-import --box 4x4 -o link.nc
    chmod 640 store/target.nc
    frpcpf-init link.nc --shape x-0.5 -o link.nc
    [[ -p pipe && -L link.nc && $(stat -c %a store/target.nc) == 640 && $(info order store/target.nc) -eq 3 ]]
    exits 3 'missing/out.nc: cannot write' frmesh-import --box 4x4 -o missing/out.nc
}

@test "a terminal gets a progress bar and no binary" {
    run -2 script -qec 'frmesh-import --box 2x2' /dev/null
    [[ $output == *'is a terminal'* ]]
    vortex 8 2 -q -o start.nc
    script -qec 'frpcpf-advect start.nc --steps 5 -o end.nc' /dev/null | grep -a '\[####.*left'
}
