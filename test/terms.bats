#!/usr/bin/env bats
# Each term of the equation is written once: a change that is planted in its header reaches a default run.
# bats file_tags=long,packaging
load lib/helpers

# A copy of the tree with its objects, so that only what the change touches is built again.
setup_file() {
    export COPY=$BATS_FILE_TMPDIR/copy
    mkdir -p "$COPY/build/obj/stage"
    cp -a "$ROOT"/{Makefile,common,kernels,tools,test} "$COPY"
    cp -a "$BUILD"/{flags,parts,mpi} "$COPY/build"
    cp -a "$BUILD"/obj/{common,common.a,cpu,kernels,tools} "$COPY/build/obj"
}

# planted TERM OLD NEW KIND [INIT OPTION]...: runs a problem as it is, to plain.nc, and with the change, to planted.nc.
planted() {
    local header=$COPY/kernels/physics/$1.h text
    text=$(cat "$header")
    [[ $text == *"$2"* ]]
    printf '%s\n' "${text/"$2"/"$3"}" > "$header"
    make -s -j 2 -C "$COPY" BUILD=build CUDA=0 KIND="$4" ORDER=2 build/quick/frpcpf-advect > /dev/null
    printf '%s\n' "$text" > "$header"
    frmesh-import --box 24x24 --cell "$4" | frpcpf-init -q -p 2 --shape 'circle(.3,.5,.2)' --end-time 1 --set single=1 "${@:5}" -o start.nc
    frpcpf-advect -q start.nc -o plain.nc
    "$COPY/build/quick/frpcpf-advect" -q start.nc -o planted.nc
}

mixed() { frpcpf-extract field "$1" | awk 'NR > 1 { sum += $4 * (1 - $4) } END { print sum }'; }

@test "advection: with half the flux a disc goes half as far, on quads and triangles" {
    for kind in quad tri; do
        planted advection 'return velocity * value;' 'return velocity * value / 2;' $kind --velocity .4,0 --set band=0
        near "$(centre plain.nc | cut -d ' ' -f 1)" .7 0.005
        near "$(centre planted.nc | cut -d ' ' -f 1)" .5 0.005
    done
}

@test "relaxation: with twice the diffusion the profile widens" {
    planted relaxation '- diffusivity * slope' '- 2 * diffusivity * slope' quad --velocity .4,0
    holds "$(mixed planted.nc) > 1.2 * $(mixed plain.nc)"
}

@test "source: without it a followed flow keeps the phase's volume" {
    planted source 'return value *' 'return 0 * value *' tri --velocity '.3*x,0' --divergence follow --set band=0
    near "$(measure volume plain.nc)" "exp(.3) * $(measure volume start.nc)" 1e-3
    near "$(measure volume planted.nc)" "$(measure volume start.nc)" 1e-4
}

@test "boundary: phase enters if an opening has it" {
    planted boundary 'of_kind[FULL_BULK]' 'of_kind[OPENING]' tri --velocity .2,0 --set band=0
    near "$(info entered planted.nc)" .2 1e-6
    holds "$(info entered plain.nc) == 0"
}

@test "redistancing: another slope changes psi" {
    planted redistancing '(1 - slope_length' '(100 - slope_length' tri --velocity .1,0
    run ! same_fields plain.nc planted.nc 1e-4
}

@test "normal motion: with the other sign a disc shrinks" {
    planted normal_motion 'return -product' 'return product' tri --normal-speed .05
    near "$(measure volume plain.nc) - $(measure volume start.nc)" '3.1416 * (.25 ^ 2 - .2 ^ 2)' 0.02
    near "$(measure volume planted.nc) - $(measure volume start.nc)" '3.1416 * (.15 ^ 2 - .2 ^ 2)' 0.05
}
