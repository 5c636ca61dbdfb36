/* Cuts an array of three dimensions into blocks that each lie in one stretch of memory and hold at most so many
 * values, however long its rows are. */
#pragma once
#include <stddef.h>

typedef struct {
    size_t start[3], count[3];
    size_t offset; /* of its first value */
} Block;

/* A block's length along each dimension. */
static inline void block_lengths(const size_t *lengths, size_t most, size_t *block)
{
    for (int i = 2; i >= 0; i--) {
        block[i] = most < lengths[i] ? most : lengths[i];
        block[i] += !block[i];
        most = block[i] == lengths[i] ? most / lengths[i] : 1;
    }
}

static inline size_t block_count(const size_t *lengths, size_t most)
{
    size_t block[3], count = 1;
    block_lengths(lengths, most, block);
    for (int i = 0; i < 3; i++)
        count *= (lengths[i] + block[i] - 1) / block[i];
    return count;
}

static inline Block block_at(const size_t *lengths, size_t most, size_t index)
{
    Block block;
    block_lengths(lengths, most, block.count);
    for (int i = 2; i >= 0; i--) {
        size_t along = (lengths[i] + block.count[i] - 1) / block.count[i];
        block.start[i] = index % along * block.count[i];
        block.count[i] = lengths[i] - block.start[i] < block.count[i] ? lengths[i] - block.start[i] : block.count[i];
        index /= along;
    }
    block.offset = (block.start[0] * lengths[1] + block.start[1]) * lengths[2] + block.start[2];
    return block;
}
