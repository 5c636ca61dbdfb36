/* Orders cells along a Hilbert curve, so that any range of them is a compact piece of the mesh. */
#include <string.h>

#include "mesh/draft.h"

enum { BITS = 20 };

/* Skilling's transform (AIP Conf. Proc. 707, 2004), then the coordinates' bits interleaved. It has no branches, since
 * the bits come in no pattern, and is inlined for each dimension. */
static inline __attribute__((always_inline)) uint64_t hilbert_key(uint32_t *x, int dimension)
{
    for (int bit = BITS - 1; bit > 0; bit--)
#pragma GCC unroll 3
        for (int axis = 0; axis < dimension; axis++) {
            uint32_t lower = (1U << bit) - 1, is_set = -(x[axis] >> bit & 1);
            uint32_t swap = (x[0] ^ x[axis]) & lower & ~is_set;
            x[0] ^= (lower & is_set) | swap;
            x[axis] ^= swap;
        }
    uint64_t key = 0;
    for (int bit = BITS - 1; bit >= 0; bit--)
#pragma GCC unroll 3
        for (int axis = 0; axis < dimension; axis++)
            key = key << 1 | (x[axis] >> bit & 1);
    for (int shift = 1; shift < 64; shift *= 2) /* from the Gray code */
        key ^= key >> shift;
    return key;
}

typedef struct {
    uint64_t key;
    int cell;
} Entry;

/* A stable radix sort, so cells with one key stay in their order. */
static Entry *sorted(Entry *entries, int count, int key_bits)
{
    enum { DIGIT_BITS = 10, DIGITS = 1 << DIGIT_BITS };
    Entry *other = NEW(Entry, count);
    for (int shift = 0; shift < key_bits; shift += DIGIT_BITS) {
        int starts[DIGITS + 1] = {0};
        for (int i = 0; i < count; i++)
            starts[(entries[i].key >> shift) % DIGITS + 1]++;
        for (int digit = 0; digit < DIGITS; digit++)
            starts[digit + 1] += starts[digit];
        for (int i = 0; i < count; i++)
            other[starts[(entries[i].key >> shift) % DIGITS]++] = entries[i];
        Entry *spent = entries;
        entries = other;
        other = spent;
    }
    release(other);
    return entries;
}

static void *reordered(void *array, size_t item_size, const Entry *entries, int count)
{
    char *result = allocate((size_t)count, item_size);
    for (int i = 0; i < count; i++)
        memcpy(result + (size_t)i * item_size, (char *)array + (size_t)entries[i].cell * item_size, item_size);
    release(array);
    return result;
}

uint64_t cell_sort_key(const Mesh *mesh, const Box *box, int cell)
{
    Vector size = minus(box->high, box->low), offset = minus(cell_centre(mesh, cell), box->low);
    double edge = larger(1e-300, larger(size.x, larger(size.y, size.z)));
    uint32_t x[3];
    /* The odd fraction keeps the centres of regular meshes off the boundaries between keys. */
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++)
        x[axis] = (uint32_t)clamp(offset.at[axis] / edge * (1 << BITS) + 0.2718, 0, (1 << BITS) - 1);
    return mesh->dimension == 2 ? hilbert_key(x, 2) : hilbert_key(x, 3);
}

void sort_cells(Mesh *mesh)
{
    Box box = mesh_box(mesh);
    int count = mesh->cell_count;
    Entry *entries = NEW(Entry, count);
    for (int cell = 0; cell < count; cell++)
        entries[cell] = (Entry){cell_sort_key(mesh, &box, cell), cell};
    entries = sorted(entries, count, BITS * mesh->dimension);
    mesh->kinds = reordered(mesh->kinds, sizeof(int32_t), entries, count);
    mesh->cell_numbers = reordered(mesh->cell_numbers, sizeof(int64_t), entries, count);
    mesh->cell_nodes = reordered(mesh->cell_nodes, (size_t)mesh->nodes_per_cell * sizeof(int32_t), entries, count);
    release(entries);
}
