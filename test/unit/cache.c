/* A band fills a few scattered places of a cache that is sized for the mesh. */
#include "base/memory.h"
#include "check.h"
#include "solver/sample_cache.h"

int main(void)
{
    enum { CELLS = 2000000, STRIDE = 16, APART = 10000 };
    double before = memory_peak_bytes(), values[STRIDE] = {0};
    SampleCache cache = sample_cache_create(CELLS, 1, STRIDE);
    for (int cell = 0; cell < CELLS; cell += APART) {
        values[0] = cell;
        sample_cache_keep(&cache, cell, values, STRIDE);
    }
    double taken = memory_peak_bytes() - before, whole = (double)CELLS * sizeof values;
    CHECK(taken < whole / 8, "took %.0f of %.0f bytes", taken, whole);
    CHECK(sample_cache_find(&cache, APART, values, STRIDE) && values[0] == APART, "lost a cell's values");
    sample_cache_free(&cache);
    return failures != 0;
}
