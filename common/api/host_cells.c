#include "api/host_cells.h"

#include <string.h>

#include "formats/vtk/piece.h"

static Numbers numbers(int64_t count)
{
    return (Numbers){NEW(double, count), (size_t)count};
}

static void check_arrays(const HostArrays *a)
{
    if (a->dimension != 2 && a->dimension != 3)
        refuse("the dimension is %d, not 2 or 3", a->dimension);
    if (a->node_count < 0 || a->node_count > INT32_MAX || a->cell_count < 0 || a->cell_count > MOST_CELLS ||
        a->entry_count < a->cell_count)
        refuse("%lld nodes and %lld cells in %lld entries cannot be a mesh", (long long)a->node_count,
               (long long)a->cell_count, (long long)a->entry_count);
    if ((a->node_count && !a->nodes) || (a->cell_count && !(a->types && a->entries)))
        refuse("an array is null");
    for (int64_t i = 0; i < a->dimension * a->node_count; i++)
        if (!isfinite(a->nodes[i]))
            refuse("node %lld has a coordinate that is not finite", (long long)a->first_node + i / a->dimension);
}

/* A polyhedron's entries are its number of faces, and then for each its number of nodes and those. */
static void take_entries(const HostArrays *a, VtkPiece *piece)
{
    enum { VTK_POLYHEDRON = 42 };
    int64_t at = 0;
    size_t taken = 0;
    for (int64_t cell = 0; cell < a->cell_count; cell++) {
        int64_t count = at < a->entry_count ? a->entries[at++] : -1;
        if (count < 0 || count > a->entry_count - at)
            refuse("cell %lld runs past the end of the %lld entries", (long long)cell, (long long)a->entry_count);
        bool is_polyhedron = a->types[cell] == VTK_POLYHEDRON;
        double next_count = 1;
        for (int64_t k = 0; k < count; k++, at++) {
            bool is_count = is_polyhedron && (!k || (double)k == next_count);
            next_count += is_count && k ? 1 + (double)a->entries[at] : 0;
            piece->connectivity.values[taken++] = (double)a->entries[at] - (is_count ? 0 : (double)a->first_node);
        }
        piece->offsets.values[cell] = (double)taken;
        piece->types.values[cell] = a->types[cell];
    }
    if (at != a->entry_count)
        refuse("the cells take %lld of the %lld entries", (long long)at, (long long)a->entry_count);
}

Soup soup_of_host(const HostArrays *a)
{
    check_arrays(a);
    VtkPiece piece = {.name = "the mesh",
                      .points = numbers(3 * a->node_count),
                      .connectivity = numbers(a->entry_count),
                      .offsets = numbers(a->cell_count),
                      .types = numbers(a->cell_count)};
    for (int64_t node = 0; node < a->node_count; node++)
        memcpy(piece.points.values + 3 * node, a->nodes + a->dimension * node, (size_t)a->dimension * sizeof(double));
    take_entries(a, &piece);
    Soup soup = piece_soup(&piece, true);
    piece_free(&piece);
    for (int64_t cell = 0; cell < a->cell_count; cell++) {
        const SoupCell *made = (size_t)cell < soup.cells.count ? &soup.cells.items[cell] : NULL;
        bool is_several = (size_t)cell + 1 < soup.cells.count && made[1].number == cell;
        if (!made || made->number != cell || is_several || shape_dimension(made->shape) != a->dimension)
            refuse("cell %lld has type %d, which is not one %dD cell of order 3 at most", (long long)cell,
                   a->types[cell], a->dimension);
    }
    return soup;
}

int append_host_faces(Indices *faces, const Soup *soup, const SoupCell *cell)
{
    static const char *const vtk_faces[KIND_COUNT] = {[TRI] = "01 12 20",
                                                      [QUAD] = "01 12 23 30",
                                                      [TET] = "013 123 203 021",
                                                      [HEX] = "0473 1265 0154 3762 0321 4567",
                                                      [PRISM] = "012 354 0341 1452 2530",
                                                      [PYRAMID] = "0321 014 124 234 304"};
    const int32_t *nodes = soup_indices(soup, cell);
    int count = 0;
    if (cell->shape == POLYHEDRON) {
        soup_cell_faces(soup, cell, faces);
        for (int at = 0; at < cell->count; at += 1 + nodes[at])
            count++;
        return count;
    }
    if (cell->shape == POLYGON) {
        for (int i = 0; i < cell->count; i++)
            append_face_loop(faces, (int32_t[]){nodes[i], nodes[(i + 1) % cell->count]}, 2);
        return cell->count;
    }
    const KindInfo *info = kind_info((Kind)cell->shape);
    for (const char *word = vtk_faces[cell->shape]; *word; word += *word == ' ', count++) {
        APPEND(*faces, (int32_t)strcspn(word, " "));
        for (; *word && *word != ' '; word++)
            APPEND(*faces,
                   nodes[lattice_index((Kind)cell->shape, cell->order, info->corner[info->usual_corner[*word - '0']])]);
    }
    return count;
}
