#!/usr/bin/env bats
# The manual, the examples and the pipelines say what the tools do.
load lib/helpers

plain() { sed 's/\\-/-/g; s/\\(aq/'\''/g; s/\\(ha/^/g; s/\\(dq/"/g; s/\\&//g; s/\\e/\\/g' "$1"; }

# A tag is the line after .TP.
tags() { plain "$1" | sed -n "/^.SH $2/,/^.SH/p" | grep -A 1 '^.TP' | grep '^.B '; }

@test "the manual is clean for mandoc" {
    [[ -z $(mandoc -Tlint "$ROOT"/man/* 2>&1) ]]
}

@test "--help, the manual and bash completion have the same options" {
    # shellcheck source=/dev/null
    source "$ROOT/tools/packaging/completion.bash"
    for page in "$ROOT"/man/*.1; do
        tool=$(basename "$page" .1)
        _frpcpf "$tool" -- "$tool"
        holds "${#COMPREPLY[@]} > 5"
        diff <(printf '%s\n' "${COMPREPLY[@]}" | sort) <(tags "$page" OPTIONS | grep -o -- '--[a-z-]*' | sort)
        "$tool" --help | grep -x Example:
        [[ $("$tool" --version) == "$tool "[0-9]* ]]
    done
}

@test "the manual lists every parameter with its values" {
    frmesh-import --box 2x2 -o mesh.nc
    for scheme in tuned paper; do frpcpf-init -q mesh.nc --scheme $scheme --shape x | frpcpf-extract info | sed -n 's/^set://p' > $scheme.tsv; done
    diff <(paste tuned.tsv paper.tsv | awk '{ print $1, $2 + 0, $4 + 0 }' | sort) \
        <(tags "$ROOT/man/frpcpf-init.1" PARAMETERS | grep -o '[a-z_]* ([^)]*)' | tr -d '(),' | awk '{ print $1, $2 + 0, $3 + 0 }' | sort)
}

# bats test_tags=long
@test "the manual's examples run" {
    ln -s "$PYTHON" python3
    for page in "$ROOT"/man/*.[15] "$ROOT/man/frpcpf.7"; do
        plain "$page" | sed -n '/^.SH EXAMPLES/,$p' | sed -n '/^.EX/,/^.EE/{/^.E[XE]/!p}' > example
        grep -q frmesh-import example
        PATH=$PWD:$PATH bash -eo pipefail example
    done
}

@test "the tutorial's commands run, and its channel fills as the flow says" {
    sed -n '/^## From a first run/,/^## Scripts/s/^    //p' "$ROOT/examples/README.md" > tutorial
    bash -eo pipefail tutorial > printed
    [[ -s both.png && -s turn.gif && -s fractions.nc ]]
    near "$(awk '$2 == "in" { print $3 }' printed)" 8 1e-6
    near "$(awk '$2 == "out" { print $4 }' printed)" 2 0.01
}

# bats test_tags=long
@test "each script in examples/ runs, and is shown with its picture" {
    for script in "$ROOT"/examples/*; do
        [[ -f $script && -x $script ]] || continue
        name=$(basename "$script")
        PYTHON=$PYTHON "$script"
        [[ -s $name.png && -s $ROOT/examples/pictures/$name.png ]]
        grep -qF "[$name]" "$ROOT/examples/README.md"
    done
    [[ -n $name ]]
}

# bats test_tags=long
@test "the sweep template runs side by side, goes on from a checkpoint, and runs again after an edit" {
    sweep() { make -s -f "$ROOT/pipelines/sweep/Makefile" VALUES='12 24' SERIES='2 3' "$@"; }
    sweep start-24_3.nc
    frpcpf-advect start-24_3.nc --steps 20 -o checkpoint-24_3.nc
    sweep -j 2
    [[ $(wc -l < errors.tsv) -eq 5 && -s errors.png && ! -e checkpoint-24_3.nc && $(info command end-24_3.nc | grep -c advect) -eq 2 ]]
    frpcpf-advect start-24_3.nc -o whole.nc
    same_state end-24_3.nc whole.nc
    read -r _ _ h error order seconds < <(tail -n 1 errors.tsv)
    near "$h" 1/24 1e-9
    near "$error" "$(measure shape whole.nc)" 1e-5
    near "$order" "log($(measure shape end-12_3.nc) / $error) / log(2)" 0.01
    holds "$seconds >= 0"
    cp -p end-12_2.nc before.nc
    sweep
    [[ ! end-12_2.nc -nt before.nc ]]
    # shellcheck disable=SC2016 # the dollar is make's
    sweep PROBLEM='--case zalesak -p $(series) -q'
    [[ $(info command end-12_2.nc) == *zalesak* ]]
}

# bats test_tags=long
@test "in the paper's quick tier tuned is below each published value, and a failed run leaves no target" {
    sweep() { make -s -f "$ROOT/pipelines/paper/Makefile" PRECISION=single "$@"; }
    # shellcheck disable=SC2046 # one target a word
    sweep $(sweep -n quick | grep -o 'out/[^ ]*_tuned.tsv' | sort -u)
    sweep tables
    grep -E 'has run ([0-9]+) of the 54 preconditioned entries and is below the published value in \1\.' out/results.md
    grep -q 'has run 6 ' out/results.md
    "$ROOT/pipelines/paper/tables" none "$ROOT/pipelines/paper/results.tsv" | cmp - "$ROOT/pipelines/paper/results.md"
    run ! sweep LAUNCH=false out/rider-kothe_quad_8_2_tuned.tsv
    [[ ! -e out/rider-kothe_quad_8_2_tuned.end.nc && ! -e out/rider-kothe_quad_8_2_tuned.tsv ]]
}

# bats test_tags=packaging
@test "make install gives tools that run, and uninstall removes it all" {
    make -s -C "$ROOT" -o all install BUILD="$BUILD" DESTDIR="$PWD/my stage" PREFIX=/opt
    [[ -s 'my stage/opt/share/man/man5/frpcpf-state.5' && -x 'my stage/opt/share/frpcpf/examples/own-shape' ]]
    PATH="$PWD/my stage/opt/bin:/usr/bin:/bin" bash -eo pipefail -c \
        'frmesh-import --box 8x8 | frpcpf-init -q --case rider-kothe | frpcpf-precondition | frpcpf-advect | frpcpf-error'
    make -s -C "$ROOT" uninstall BUILD="$BUILD" DESTDIR="$PWD/my stage" PREFIX=/opt
    [[ -z $(find 'my stage' -type f) ]]
}

# bats test_tags=packaging
@test "each program loads only what it uses" {
    run ! grep -E 'libmpi|libcairo' <(ldd "$BUILD"/bin/{frmesh-import,frpcpf-init,frpcpf-error})
    run ! grep libcairo <(ldd "$BUILD/bin/frpcpf-advect")
    grep libcairo <(ldd "$BUILD/bin/frpcpf-extract")
}
