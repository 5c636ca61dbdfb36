#!/usr/bin/env bats
# The source tree has the layers that frpcpf(7) maps.
# bats file_tags=packaging
load lib/helpers

# Each line: a file of common/ or kernels/, and one of ours that it includes.
includes() {
    (cd "$ROOT/common" && grep -r '^#include "' . && cd ../kernels && grep -r '^#include "' .) | sed 's|^\./||; s/:#include "/ /; s/".*//'
}

@test "each folder of common/ includes only those before it in the manual's map" {
    grep -E '^\.B common/' "$ROOT/man/frpcpf.7" | grep -oP 'common/\K[a-z]+' > order
    diff <(sort order) <(find "$ROOT/common" -mindepth 1 -maxdepth 1 -type d -printf '%f\n' | sort)
    includes | awk 'NR == FNR { rank[$1] = NR; next } { split($1, from, "/"); split($2, to, "/") }
        from[1] in rank && to[1] in rank { checked++ } rank[to[1]] + 0 > rank[from[1]] + 0 { print; wrong++ }
        END { exit wrong || !checked }' order -
}

@test "no header includes itself, however indirectly" { includes | tsort > /dev/null; }

@test "the solver's parts form a line, and only its top files know the whole" {
    includes | grep '^solver/.* solver/' | sed 's/\.[ch]\b//g' | tsort > /dev/null
    [[ $(cd "$ROOT/common/solver" && grep -lw Solver -- * | xargs) == 'run.c solver.c solver.h trial.c' ]]
}
