/* Arrays far beyond 2^31 bytes are cut into requests that MPI can take, which cover them once and in order. */
#include "base/blocks.h"

#include <stdbool.h>

#include "check.h"

int main(void)
{
    const size_t most = 1 << 21,
                 shapes[][3] = {{1, 448 * 448 * 448, 3}, {3, 2147483647, 3}, {3000000000, 1, 1}, {40000000, 125, 1},
                                {2, 2, 5000000000},      {7, 5, 3},          {0, 64, 1}};
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        const size_t *n = shapes[k];
        size_t done = 0, count = block_count(n, most);
        for (size_t index = 0; index < count; index++) {
            Block block = block_at(n, most, index);
            size_t size = block.count[0] * block.count[1] * block.count[2];
            bool unbroken = (block.count[0] == 1 || block.count[1] == n[1]) &&
                            (block.count[0] * block.count[1] == 1 || block.count[2] == n[2]);
            CHECK(block.offset == done && size > 0 && size <= most && unbroken, "shape %zu, block %zu", k, index);
            done += size;
        }
        CHECK(done == n[0] * n[1] * n[2] && count <= 2 * done / most + 4, "shape %zu: %zu values in %zu blocks", k,
              done, count);
    }
    return failures != 0;
}
