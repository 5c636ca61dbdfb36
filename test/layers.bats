#!/usr/bin/env bats
# The source tree has the layers that frpcpf-internals(7) maps.
# bats file_tags=packaging
load lib/helpers

# Each line: a file of common/ or kernels/, and one of ours that it includes.
includes() {
    (cd "$ROOT/common" && grep -r '^#include "' . && cd ../kernels && grep -r '^#include "' .) | sed 's|^\./||; s/:#include "/ /; s/".*//'
}

# Each line: a source file of common/, and one that defines something that it uses.
calls() {
    (cd "$ROOT/common" && find . -name '*.c' | sed 's|^\./||; s/c$/o/') | (cd "$BUILD/obj/common" && xargs nm -Ag 2> /dev/null) |
        awk '{ sub(/:.*/, "", $1) } $2 == "U" { user[++n] = $1; used[n] = $3; next } { home[$3] = $1 }
            END { for (k in used) if (used[k] in home) print user[k], home[used[k]] }'
}

# uses_only_earlier FOLDER...: none includes from one that comes after it in the list.
uses_only_earlier() {
    includes | awk -v order="$*" 'BEGIN { count = split(order, folders, " ") }
        function rank(file,    k) { for (k = 1; k <= count; k++) if (index(file, folders[k] "/") == 1) return k }
        rank($1) && rank($2) { checked++; if (rank($2) > rank($1)) { print; wrong++ } } END { exit wrong || !checked }'
}

# The solver's sources, without comments and with each statement on one line.
statements() {
    local file
    for file in $(cd "$ROOT/common/solver" && compgen -G "$1/*.[ch]"); do
        tr '\n' ' ' < "$ROOT/common/solver/$file" | sed -E 's|/\*([^*]\|\*[^/])*\*/||g' | tr ';' '\n' | sed "s|^ *|$file: |"
    done
}

none() { ! grep -E "$1"; }

@test "each folder of common/ includes only those before it in the manual's map" {
    grep -E '^\.B common/' "$ROOT/man/frpcpf-internals.7" | grep -oP 'common/\K[a-z]+' | uniq > order
    diff <(sort order) <(find "$ROOT/common" -mindepth 1 -maxdepth 1 -type d -printf '%f\n' | sort)
    # shellcheck disable=SC2046 # a folder a word
    uses_only_earlier $(cat order)
}

@test "no file uses itself, however indirectly, by its includes or by its calls" {
    calls > edges || true
    holds "$(wc -l < edges) > 500"
    includes | cat - edges | sed -E 's/\.[cho]\b//g' | tsort > /dev/null
}

@test "the solver is its four folders, in order, and only the method sees the scheme and the clock" {
    [[ $(find "$ROOT/common/solver" -mindepth 1 -maxdepth 1 -printf '%f\n' | sort | xargs) == 'band method parallel storage' ]]
    uses_only_earlier solver/{parallel,band,storage,method}
    includes | grep -E '^(solver/(parallel|band|storage)/|state/bulk)' | grep -v ' state/bulk.h' | none ' state/'
    statements '[pbs]*' | none '\b(State|Scheme|Clock|Problem)\b'
    statements method | grep -wc Clock
}

@test "only the band writes the means" {
    writes='means\[[^=]*\] *[-+*]?=[^=]|owned_means_to_write|memcpy\([^,]*means'
    statements band | grep -cE "$writes"
    statements '[pms]*' | none "$writes"
}

@test "no part reaches through another" {
    part='(state|team|device|submesh|owners|halo|owned|band|bulk|redistribution|batches|coefficients|inflow|links|queue|control|local)'
    through="(->|\\.)$part->$part\\b"
    grep -qE "$through" <<< 'queue->links->batches->band'
    statements '*' | none "$through"
}
