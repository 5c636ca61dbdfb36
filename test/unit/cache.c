/* A band fills a few scattered places of a cache that is sized for the mesh. */
#include "base/memory.h"
#include "check.h"
#include "solver/storage/sample_cache.h"

int main(void)
{
    enum { CELLS = 2000000, STRIDE = 16, APART = 10000 };
    double before = memory_peak_bytes();
    SampleCache cache = sample_cache_create(CELLS, 1, STRIDE);
    sample_cache_next_round(&cache);
    for (int cell = 0; cell < CELLS; cell += APART)
        sample_cache_claim(&cache, cell).values[0] = cell;
    CHECK(!sample_cache_claim(&cache, APART).values, "gave one place twice in a round");
    double taken = memory_peak_bytes() - before, whole = (double)CELLS * STRIDE * sizeof(double);
    CHECK(taken < whole / 8, "took %.0f of %.0f bytes", taken, whole);
    sample_cache_next_round(&cache);
    CacheEntry entry = sample_cache_claim(&cache, APART);
    CHECK(entry.is_filled && entry.values[0] == APART, "lost a cell's values");
    sample_cache_free(&cache);
    return failures != 0;
}
