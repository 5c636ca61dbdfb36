#!/usr/bin/env bats
load lib/helpers

@test "reference cells integrate and differentiate polynomials exactly" { "$BUILD/test/elements"; }

@test "a lattice's polynomials come to an element's points exactly" { "$BUILD/test/interpolation"; }

@test "numbers and names are read as users type them" { "$BUILD/test/text"; }

@test "powers in formulas bind as in mathematics, and rows of points get what muParser gives" { "$BUILD/test/formulas"; }

# bats test_tags=slow
@test "the stated step limit is stable and within a factor of two, on every kind and order" { "$BUILD/test/stability"; }

@test "rows above 2 GiB are written in blocks that cover them" { "$BUILD/test/blocks"; }

@test "sums over ranks are exact, and partitions of the longest list have their owners" { "$BUILD/test/sums"; }

# bats test_tags=memory
@test "a cache of samples takes memory only where it is filled" { "$BUILD/test/cache"; }

@test "the nearest facet is the one that trying them all finds" { "$BUILD/test/nearest"; }

@test "the multigrid finds a known solution, and says when it has not" { "$BUILD/test/multigrid"; }

@test "the tests' own comparisons take nothing but numbers" {
    holds '1e-4 < 1e-3 && abs(-.5) == 5E-1'
    for condition in 'inf < 1e-3' '-nan < 1' 'failed < 1' ' < 1' '1 2 > 5' '2 < 1'; do run ! holds "$condition"; done
}
