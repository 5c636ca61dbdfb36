#!/usr/bin/env bats
# Advection and diffusion on distorted meshes whose cells list their nodes in random orders.
load lib/helpers

# wave_error KIND N ORDER [MESH OPTION]...: the mean error of a smooth periodic field.
wave_error() {
    # High orders need short steps to hide RK4's error; coarse 3D meshes need time for theirs to settle.
    local axes=x,y velocity=1,0.6 end=0.1 cfl=0.5
    [[ $1 == @(tri|quad|mixed2) ]] || axes=x,y,z velocity=1,0.6,-0.4 end=0.25 cfl=0.7
    if [[ $1 == pyramid ]]; then helper make_vtk pyramids mesh "$2" "${@:4}"; else helper make_mesh "$1" "$2" "${@:4}" > mesh; fi
    frmesh-import mesh --periodic $axes |
        frpcpf-init -q -p "$3" "${PLAIN_ADVECTION[@]}" "${STEPPER[@]}" \
            --shape 1 --velocity $velocity --end-time $end -o wave.nc
    helper wave put wave.nc
    frpcpf-advect -q --accept-edits wave.nc --cfl "${CFL:-$cfl}" | frpcpf-extract field | helper wave error $end $velocity
}

# converges KIND COARSE FINE ORDER [MESH OPTION]...
converges() {
    local coarse fine
    coarse=$(wave_error "$1" "$2" "${@:4}")
    fine=$(wave_error "$1" "$3" "${@:4}")
    holds "log($coarse / $fine) / log($3 / $2) > $4 + ${EXCESS:-0.65}"
}

# bats test_tags=long
@test "quads and triangles converge at order p + 1, for p = 1 to 6" {
    for kind in quad tri; do
        for p in 1 2 3 4 5 6; do converges $kind 8 16 $p; done
    done
}

# bats test_tags=slow
@test "hexes, tets, prisms and pyramids converge at order p + 1" {
    for kind in hex tet prism; do converges $kind 6 10 1; done
    converges pyramid 4 7 3 0
    converges pyramid 6 9 1
    converges hex 4 7 3
    converges prism 4 7 3
    converges tet 8 11 3
}

# bats test_tags=long
@test "mixed and curved meshes converge at order p + 1" {
    converges mixed2 8 16 3
    converges mixed2 8 16 3 order=2
    converges mixed3 4 8 3 order=2
    converges tet 4 8 2 order=2
}

# Its five stages are of third order in time, so the steps are short. Its half upwinding is slower to reach p + 1,
# so it is held to the order that theory gives on any mesh.
# bats test_tags=long
@test "the kernel of split steps, which default runs take, converges at order p + 1/2 or better" {
    EXCESS=0.5 STEPPER=(--set fast_steps=1 --set gamma=1e-12 --set penalty=0 --set precondition_every=0)
    for kind in quad tri; do
        for p in 1 2 3 4 5; do CFL=0.05 converges $kind 8 16 $p; done
    done
    CFL=0.1 converges mixed2 8 16 3 order=2
    CFL=0.2 converges hex 4 7 3
    CFL=0.2 converges prism 4 7 3
    CFL=0.2 converges tet 8 11 3
    CFL=0.2 converges pyramid 4 7 3 0
}

# diffusion_error KIND N ORDER [INIT OPTION]...: with a flat psi there is no compression, and gamma m W = 0.02 diffuses.
diffusion_error() {
    helper make_mesh "$1" "$2" | frmesh-import --periodic x,y | frpcpf-init -q -p "$3" --shape 1 --velocity 1,0 --end-time 0.05 \
        --set gamma=1 --set width="$(awk "BEGIN { print 0.03 * $3 * $2 }")" --set band=0 --set limiter=0 --set precondition_every=0 \
        --set graded=0 "${@:4}" -o wave.nc
    helper wave put wave.nc
    frpcpf-advect --accept-edits wave.nc | frpcpf-extract field | helper wave error 0.05 1,0 0.02
}

# bats test_tags=long
@test "the LDG operator converges at order p + 1, in both steppers" {
    for kind in quad tri; do
        for run in '1 fast_steps=0' '2 fast_steps=0' '3 fast_steps=0' '4 fast_steps=0' '2 dt=2e-5'; do
            read -r p setting <<< "$run"
            holds "log($(diffusion_error $kind 8 "$p" --set "$setting") / $(diffusion_error $kind 16 "$p" --set "$setting")) / log(2) > $p + 0.65"
        done
    done
}

@test "a constant stays constant in a uniform flow, on every kind and order, straight or curved" {
    for kind in mixed2 tet mixed3; do
        axes=x,y,z velocity=1,0.6,-0.4
        [[ $kind != mixed2 ]] || axes=x,y velocity=1,0.6
        for order in 1 2; do
            helper make_mesh $kind 2 order=$order jitter=0.03 | frmesh-import --periodic $axes -o mesh.nc
            for p in 1 2 3 4 5 6; do
                read -r low high < <(frpcpf-init mesh.nc -q -p $p "${PLAIN_ADVECTION[@]}" --shape 1 --velocity $velocity |
                    frpcpf-advect --steps 2 | measure min,max)
                holds "1 - $low < 2e-12 && $high - 1 < 2e-12"
            done
        done
    done
}

@test "a full domain stays full in a uniform flow through cells of order 3" {
    for kind in 0 1 2 3 4; do
        mesh_with_gmsh round -setnumber kind $kind -setnumber size 0.4 -order 3
        velocity=1,0.6,-0.4
        ((kind > 1)) || velocity=1,0.6
        read -r low high < <(frmesh-import mesh.msh | frpcpf-init -p 2 "${PLAIN_ADVECTION[@]}" --shape 1 --inflow 1 \
            --velocity $velocity | frpcpf-advect --steps 2 | measure min,max)
        holds "1 - $low < 1e-12 && $high - 1 < 1e-12"
    done
}
