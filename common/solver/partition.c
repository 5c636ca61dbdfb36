#include "solver/partition.h"

void partition_band(const State *state, const int32_t *cells, int count, int ranks, int *first)
{
    int64_t weights[KIND_COUNT], total = 0, so_far = 0;
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        weights[kind] = lattice_size(kind, state->order);
    for (int i = 0; i < count && ranks > 1; i++)
        total += weights[state->mesh.kinds[cells[i]]];
    for (int rank = 0, i = 0; rank < ranks; rank++) {
        while (i < count && so_far * ranks < total * rank)
            so_far += weights[state->mesh.kinds[cells[i++]]];
        first[rank] = i;
    }
    first[ranks] = count;
}

int band_owner(const int *first, int ranks, int position)
{
    int low = 0, high = ranks;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(first[middle] <= position ? &low : &high) = middle;
    }
    return low;
}
