#!/usr/bin/env bats
# libfrpcpf, from C, Fortran and Python.
load lib/helpers

export PKG_CONFIG_PATH=$BUILD/lib/pkgconfig PYTHONPATH=$BUILD/lib/python3/dist-packages:$ROOT/build/python OPENBLAS_NUM_THREADS=1
HOSTS=$ROOT/examples/hosts

# build_host COMPILER ARGUMENT...: makes ./host.
# shellcheck disable=SC2046 # a flag a word
build_host() { "$@" -Wall -Wextra -Werror $(pkg-config --cflags --libs frpcpf) -lm -o host; }

# Python can load a sanitized library only after the sanitizer.
with_sanitizer() { LD_PRELOAD=$(ldd "$BUILD/lib/libfrpcpf.so" | awk '/libasan/ { print $3; found = 1 } /libstdc/ { cxx = $3 } END { if (found) print cxx }' | xargs) ASAN_OPTIONS=detect_leaks=0 "$@"; }

host_check() { with_sanitizer helper host "$@"; }

# reported NAME TOLERANCE: an example's table has our value near the published one.
reported() { read -r ours published < <(awk -v name="$1" '$1 == name { print $2, $3 }' table) && near "$ours" "$published" "$2"; }

@test "a careless host is refused, loses nothing and leaks nothing, and the library prints nothing" {
    vortex 8 2 -q -o other.nc
    head -c -40 other.nc | cat - <(head -c 40 /dev/zero | tr '\0' x) > damaged.nc
    build_host cc -fsanitize=address,undefined "$ROOT/test/hosts/careless.c"
    OMP_NUM_THREADS=2 ./host 2>&1 | tee said
    [[ ! -s said && -z $(find . -name '.*.nc.*') ]]
}

# bats test_tags=packaging
@test "the installed libraries export only what the header, the manual and the bindings name, and link both ways" {
    make -s -C "$ROOT" -o all install BUILD="$BUILD" PREFIX="$PWD/opt"
    names() { grep -ohP "$1" "${@:2}" | sed 's/^\(frpcpf_\)\?/frpcpf_/' | sort -u; }
    names 'frpcpf_\w+(?=\()' opt/include/frpcpf.h > declared
    nm -D --defined-only opt/lib/libfrpcpf.so | awk '{ print $3 }' | sort | diff - declared
    nm -g --defined-only opt/lib/libfrpcpf.a | awk 'NF == 3 { print $3 }' | sort | diff - declared
    names '^\.B \Kfrpcpf_\w+' opt/share/man/man3/frpcpf.3 | diff - declared
    names '(function|subroutine) \Kfrpcpf_\w+' opt/include/frpcpf.f90 | diff - declared
    names '_call\("\K\w+|frpcpf_\w+' opt/lib/python3/dist-packages/frpcpf/__init__.py | diff - declared

    PKG_CONFIG_PATH=$PWD/opt/lib/pkgconfig
    build_host cc -std=c99 -pedantic "$HOSTS/vortex.c"
    ldd host | grep "$PWD/opt"
    ./host 8
    mv vortex-end.nc shared.nc
    rm opt/lib/libfrpcpf.so*
    # shellcheck disable=SC2046 # a flag a word
    cc "$HOSTS/vortex.c" $(pkg-config --cflags frpcpf) $(pkg-config --libs --static frpcpf) -o host
    ./host 8
    same_state vortex-end.nc shared.nc
}

@test "each cell changes by the fluxes that are returned" { host_check books; }

@test "on every kind of cell, the faces are VTK's and the books balance" {
    for what in types polygons polyhedra 'hanging 2'; do
        # shellcheck disable=SC2086 # it may have an argument
        helper make_vtk $what
    done
    host_check cells type{5,9,10,12,13,14,22,25}-1.vtu type70-3.vtu polygons.vtu polyhedra.vtu hanging.vtu
}

@test "a disc is turned by a velocity from any place, with its geometry, and all six tools take the state" {
    host_check quarter_turn
    frpcpf-error turned.nc --tolerance l1=4e-4 --tolerance mass=1e-12
    frpcpf-precondition turned.nc | frpcpf-advect --until 3.14159265 | frpcpf-error --tolerance l1=5e-4
    frpcpf-init turned.nc --continue --velocity 1,0 --end-time 1.6 | frpcpf-advect | frpcpf-extract contour > /dev/null
    [[ $(frmesh-import turned.nc | info cells) == 1024 ]]
}

@test "fractions give a phase, and walls hold until they are opened" { host_check fractions && host_check walls; }

@test "two handles work side by side, and a restart changes nothing" { host_check side_by_side; }

@test "a handle goes on from a state of the tools" {
    frmesh-import --box 12x12 --cell tri | frpcpf-init -q --shape '-circle(.5,.7,.25)' --stream-function 'sin(pi*x)*sin(pi*y)' |
        frpcpf-advect --until 0.1 -o state.nc
    host_check go_on state.nc > ours
    frpcpf-extract fractions state.nc | tail -n +2 | paste - ours | awk '($2 - $4) ^ 2 > 2e-6 { exit 1 } END { exit NR != 288 }'
    frpcpf-error later.nc --tolerance mass=1e-12 --print time | grep -x '0.4[0-9]*'
}

# bats test_tags=packaging
@test "the Fortran module works under traps on arithmetic" {
    build_host gfortran -std=f2018 -ffpe-trap=invalid,zero,overflow "$BUILD/include/frpcpf.f90" "$ROOT/test/hosts/slide.f90"
    ./host > found
    grep '^frpcpf_set_communicator: .*MPI' found
    [[ $(sed -n 2p found) == "$(pkg-config --modversion frpcpf)" ]]
    read -r x length phi curvature crossed < <(tail -n 1 found)
    near "$x" 0.7 1e-3
    near "$length" 1.2566 5e-3
    near "$phi" 1 1e-3
    near "$curvature" 5 0.05
    near "$crossed" 1 0.02
}

# bats test_tags=mpi
@test "ranks that pass their own cells get what one rank does, also from a state that others wrote" {
    needs_mpi
    build_host mpicc "$ROOT/test/hosts/strips.c"
    agrees() {
        rm rank-*.tsv
        ranks "$1" ./host "${@:2}"
        cat rank-*.tsv | paste - one.tsv | awk '{ for (k = 1; k <= 3; k++) if (($k - $(k + 3)) ^ 2 > 1e-18) exit 1 } END { exit NR != 256 }'
    }
    ranks 1 ./host
    cp rank-0.tsv one.tsv
    agrees 2
    agrees 3
    agrees 2 halfway.nc
}

# same_on_ranks RANKS SEED MESH[,OPTION]...
same_on_ranks() { with_sanitizer ranks "$1" "$PYTHON" "$ROOT/test/lib/host_ranks.py" "${@:2}"; }

# bats test_tags=mpi,long
@test "ranks get the bytes of one from every call, however they share a 2D mesh" {
    needs_mpi
    for what in 'block 5 18' 'block 9 24' 'block 23 14' 'refined 2 20' 'honeycomb 2 16'; do
        # shellcheck disable=SC2086 # it has arguments
        helper make_vtk $what
    done
    same_on_ranks 3 1 block9.vtu,{periodic=xy,axisymmetric=1} block5.vtu,periodic=x,graded refined2.vtu honeycomb2.vtu
    same_on_ranks 2 2 block9.vtu,{graded,divergence=keep,scheme=smooth} block23.vtu
}

# bats test_tags=mpi,long
@test "ranks get the bytes of one from every call on hexahedra" {
    needs_mpi
    helper make_vtk block 12 10
    same_on_ranks 2 3 block12.vtu,periodic=xz
}

# bats test_tags=mpi,slow
@test "ranks get the bytes of one from every call on the other 3D cells" {
    needs_mpi
    for what in 'block 10 5' 'block 13 9' 'block 14 6' 'block 25 8' 'refined 3 9' 'honeycomb 3 6'; do
        # shellcheck disable=SC2086 # it has arguments
        helper make_vtk $what
    done
    for mesh in *.vtu; do same_on_ranks 3 4 "$mesh"; done
}

# bats test_tags=mpi,long
@test "a host's rank among 8 holds about a fifth of what one does" {
    needs_mpi
    if ldd "$BUILD/lib/libfrpcpf.so" | grep -q libasan; then skip 'a sanitizer holds on to freed memory'; fi
    build_host mpicc -O2 -DRANKS "$ROOT/pipelines/bench/host_step.c"
    peak() { ranks "$1" ./host 2 "$2" 2 curvature | cut -f 6; }
    holds "$(peak 8 512) - $(peak 8 16) < 0.25 * ($(peak 1 512) - $(peak 1 16))"
}

# bats test_tags=mpi
@test "a failure on one rank in mid-advance comes back on all" {
    needs_mpi
    build_host mpicc "$ROOT/test/hosts/starved.c"
    frmesh-import --box 8x8 -o mesh.nc
    ranks 2 ./host mesh.nc < /dev/null > failures
    holds "$(sort -u failures) > 20 && $(wc -l < failures) == 2"
}

@test "a state on a grid goes on in the library, on the user's own cells" {
    helper make_polytopes square 16 5 mesh.vtu > measures
    frmesh-import -q mesh.vtu | frpcpf-init -q --shape 'circle(.35,.45,.2)' --velocity 1,0 --end-time .05 -o start.nc
    frpcpf-advect -q start.nc -o grid.nc
    holds "$(info grid_cells grid.nc) > 0"
    host_check off_grid grid.nc "$(measure volume grid.nc)"
    [[ $(frpcpf-extract fractions later.nc | wc -l) -eq 257 ]]
}

@test "messages name no option of the tools" {
    host_check terms
}

# bats test_tags=long
@test "the vortex through the library is as good as through the tools" {
    build_host cc "$HOSTS/vortex.c"
    ./host 48
    near "$(measure l1 vortex-end.nc --against vortex-start.nc)" "$(vortex 48 3 | frpcpf-advect | measure l1)" 0.25
}

# bats test_tags=long
@test "Rayleigh-Taylor peaks as van Keken and others found" {
    "$PYTHON" "$HOSTS/rayleigh_taylor.py" 32 2 224 > table
    reported peak_speed 0.01
    reported peak_time 0.01
    frpcpf-error rayleigh-taylor.nc --print mass --tolerance mass=1e-12
}

# bats test_tags=long
@test "a bubble rises as Hysing and others found, and without gravity stays at rest" {
    "$PYTHON" "$HOSTS/rising_bubble.py" 16 > table
    for name in least_circularity top_rise_speed centre_of_mass; do reported $name 0.02; done
    holds "$("$PYTHON" "$HOSTS/rising_bubble.py" 20 0.5 0 | awk 'END { print $2 }') < 1e-4"
}

@test "the interface moves at each cell's normal speed, and the mass still balances" {
    host_check normal_speed
    holds "abs($(measure mass end.nc)) < 1e-13"
}

# bats test_tags=long
@test "tension's jumps are Laplace's on every kind of cell, in a slab, round an axis, and for caps at their angles" {
    laplace() {
        # shellcheck disable=SC2086 # several options
        frmesh-import --box $1 -o mesh.nc
        host_check tension mesh.nc "${@:2}"
    }
    laplace '24x24 --cell tri' '-circle(.48,.53,.25)' -4
    laplace '24x24 --axisymmetric' 'circle(.48,0,.25)' 8
    laplace '24x24x1 --extent 0:1,0:1,0:.04' 'circle(.48,.53,.25)' 4
    laplace 32x32 'circle(.49,-.2,.4)' 2.5 60
    for cell in hex tet prism pyramid; do laplace "12x12x12 --cell $cell" 'sphere(0,0,0,.5)' 4; done
    laplace 16x16x16 'sphere(0,.25,0,.5)' 4 120
}

@test "balanced fluxes are kept, the fractions stay in bounds, and a state that is written has the whole flow" {
    host_check band_only
    frpcpf-advect -q before.nc --until "$(measure time after.nc)" -o tools.nc
    differs_little tools.nc after.nc 2e-4 # the tools have a looser band in this strained flow
}

@test "a step can be taken back" { host_check undo && same_state tries-0.nc tries-2.nc; }

@test "the host's own fractions enter by its open faces" { host_check inflow && frpcpf-error end.nc --print mass --tolerance mass=1e-12; }

@test "fractions that are given back make the same interface" { host_check round_trips; }

# bats test_tags=packaging
@test "CMake finds the library" {
    printf '%s\n' 'cmake_minimum_required(VERSION 3.13)' 'project(host C)' 'find_package(frpcpf REQUIRED)' \
        "add_executable(host \"$HOSTS/vortex.c\")" 'target_link_libraries(host frpcpf::frpcpf m)' > CMakeLists.txt
    make -s -C "$ROOT" -o all install BUILD="$BUILD" PREFIX="$PWD/opt"
    cmake -B made -DCMAKE_PREFIX_PATH="$PWD/opt" && cmake --build made
    made/host 8
    [[ -s vortex-end.nc ]]
}

# bats test_tags=mpi
@test "two handles on two threads with traps wait for no one, and another family of MPI is refused" {
    needs_mpi
    build_host mpicc -fopenmp "$ROOT/test/hosts/threads.c"
    OMP_NUM_THREADS=2 ranks 2 ./host
    printf '%s\n' '#include <string.h>' 'int MPI_Get_library_version(char *text, int *length)' \
        "{ return *length = !strcpy(text, \"$(mpirun --version | grep -q 'Open' && echo MPICH || echo Open MPI) 9\"); }" |
        cc -x c -shared -fPIC - -o other.so
    run ! ranks 1 env LD_PRELOAD="$PWD/other.so" ./host
    [[ $output == *"build it with the host's MPICC"* ]]
}
