/* Tells each face of each block where its neighbours' values are: in another block, in the halo, or nowhere. */
#include <stdlib.h>
#include <string.h>

#include "solver/internal.h"

typedef struct {
    Solver *solver;
    int lane_shift;
    uint32_t face_start[PACK_COUNT][MOST_FACES], face_points[PACK_COUNT];
    LIST(Source) sources;
    bool is_remote; /* the present block has a neighbour on another rank */
} Linking;

static uint32_t face_row(const Linking *linking, int pack, int slot, int face)
{
    return linking->solver->packs[pack].group.face_row +
           (uint32_t)(slot >> linking->lane_shift) * linking->face_points[pack] + linking->face_start[pack][face];
}

static size_t trailing_face(const Mesh *mesh, size_t index)
{
    int link = mesh->links[index];
    return link & LINK_LEADS ? face_index(mesh, mesh->neighbours[index], link & LINK_FACE) : index;
}

static int compare_shared(const void *a, const void *b)
{
    const SharedFace *one = a, *other = b;
    if (one->rank != other->rank)
        return one->rank - other->rank;
    return (one->trailing_face > other->trailing_face) - (one->trailing_face < other->trailing_face);
}

static void find_shared_faces(const Linking *linking)
{
    Solver *s = linking->solver;
    const Mesh *mesh = s->mesh;
    int lanes = s->backend->lanes;
    for (int position = own_first(s); position < own_end(s); position++) {
        int cell = s->state->band_cells[position], slot = s->slots[position - own_first(s)];
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int other = mesh->neighbours[index] < 0 ? RESTING : s->position[mesh->neighbours[index]];
            if (other == RESTING || is_own(s, other))
                continue;
            int64_t element = (int64_t)face_row(linking, s->pack_of[cell] - 1, slot, face) * lanes + slot % lanes;
            APPEND(s->halo[mesh->links[index] & LINK_LEADS ? LEADS : TRAILS].faces,
                   (SharedFace){trailing_face(mesh, index), band_owner(s->first, s->team->size, other), element});
        }
    }
}

/* The other ranks' values go to rows after the blocks' own; returns how many rows that takes. */
static size_t arrange_halo(const Solver *s, Halo *halo, uint32_t ghost_row)
{
    size_t lanes = (size_t)s->backend->lanes, rows = (size_t)s->face_rows, ranks = (size_t)s->team->size;
    if (halo->faces.count)
        qsort(halo->faces.items, halo->faces.count, sizeof(SharedFace), compare_shared);
    RESIZE(halo->starts, ranks + 1);
    memset(halo->starts, 0, (ranks + 1) * sizeof(size_t));
    halo->ghost_row = ghost_row;
    halo->own.count = halo->ghost.count = 0;
    for (size_t k = 0; k < halo->faces.count; k++) {
        halo->starts[halo->faces.items[k].rank + 1] += rows;
        APPEND(halo->own, halo->faces.items[k].own);
        APPEND(halo->ghost, (int64_t)((ghost_row + k / lanes * rows) * lanes + k % lanes));
    }
    for (size_t rank = 0; rank < ranks; rank++)
        halo->starts[rank + 1] += halo->starts[rank];
    return (halo->faces.count / lanes + 1) * rows;
}

static void reserve_face_arrays(Linking *linking)
{
    Solver *s = linking->solver;
    size_t rows = 0, ghost_rows = 0;
    for (int index = 0; index < PACK_COUNT; index++) {
        Group *group = &s->packs[index].group;
        if (!group->blocks)
            continue;
        for (int face = 0; face < table_faces(group->layout.table); face++)
            linking->face_start[index][face] = (uint32_t)table_face(group->layout.table, face).start;
        linking->face_points[index] = (uint32_t)table_face_points(group->layout.table);
        group->face_row = (uint32_t)rows;
        rows += (size_t)group->blocks * linking->face_points[index];
    }
    if (rows > INT32_MAX / 2)
        fail("the band has too many points for one rank; use more ranks");
    s->halo[LEADS].faces.count = s->halo[TRAILS].faces.count = 0;
    if (s->team->size > 1)
        find_shared_faces(linking);
    for (int side = LEADS; side <= TRAILS; side++)
        ghost_rows = (size_t)larger((double)ghost_rows, (double)arrange_halo(s, &s->halo[side], (uint32_t)rows));
    Store *stores[] = {&s->traces[PHI], &s->traces[PSI], &s->fluxes};
    for (int i = 0; i < LENGTH(stores); i++)
        store_reserve(s, stores[i], (rows + ghost_rows) * (size_t)s->backend->lanes * s->backend->real_size);
}

/* The row and lane of the values across a face, whose neighbour is at `position` in the band. */
static uint32_t neighbour_row(Linking *linking, size_t index, int side, int position, int *lane)
{
    const Solver *s = linking->solver;
    int mask = s->backend->lanes - 1;
    if (is_own(s, position)) {
        int slot = s->slots[position - own_first(s)];
        *lane = slot & mask;
        return face_row(linking, s->pack_of[s->mesh->neighbours[index]] - 1, slot, s->mesh->links[index] & LINK_FACE);
    }
    const Halo *halo = &s->halo[side];
    SharedFace key = {trailing_face(s->mesh, index), band_owner(s->first, s->team->size, position), 0};
    const SharedFace *found = bsearch(&key, halo->faces.items, halo->faces.count, sizeof key, compare_shared);
    int k = (int)(found - halo->faces.items);
    linking->is_remote = true;
    *lane = k & mask;
    return halo->ghost_row + (uint32_t)((k >> linking->lane_shift) * s->face_rows);
}

static void add_inflow_face(Solver *s, FaceLinks *links, int cell, int face, int lane)
{
    Inflow *inflow = &s->inflow;
    if (links->inflow < 0) {
        links->inflow = (int32_t)inflow->rows;
        inflow->rows += 2 * (size_t)s->face_rows;
    }
    if (inflow->face_count == inflow->face_capacity)
        RESIZE(inflow->faces, inflow->face_capacity = 2 * inflow->face_capacity + 64);
    inflow->faces[inflow->face_count++] =
        (struct InflowFace){cell, face, (int64_t)links->inflow * s->backend->lanes + lane};
}

static void link_face(Linking *linking, const int32_t *cells, int count, int face, FaceLinks *links)
{
    Solver *s = linking->solver;
    const Mesh *mesh = s->mesh;
    Source sources[2][MOST_LANES];
    *links = (FaceLinks){.inflow = -1};
    for (int lane = 0; lane < count; lane++) {
        size_t index = face_index(mesh, cells[lane], face);
        int neighbour = mesh->neighbours[index], side = mesh->links[index] & LINK_LEADS ? LEADS : TRAILS, from_lane;
        int position = neighbour < 0 ? RESTING : s->position[neighbour];
        uint32_t bit = 1U << lane;
        links->side[side] |= bit;
        if (position == RESTING) {
            links->outer |= bit;
            links->boundary |= neighbour < 0 ? bit : 0;
            links->full |= neighbour >= 0 && bulk_value(s->state->means[neighbour]) ? bit : 0;
            if (neighbour < 0 && s->inflow.shape)
                add_inflow_face(s, links, cells[lane], face, lane);
            continue;
        }
        bool in_group = is_own(s, position) && s->pack_of[neighbour] == s->pack_of[cells[lane]];
        Source source = {neighbour_row(linking, index, side, position, &from_lane), 0,
                         (uint32_t)link_turn(mesh->links[index]),
                         in_group ? s->slots[position - own_first(s)] >> linking->lane_shift : -1};
        int k = (int)links->source_count[side] - 1;
        while (k >= 0 && (sources[side][k].row != source.row || sources[side][k].turn != source.turn))
            k--;
        if (k < 0)
            sources[side][k = (int)links->source_count[side]++] = source;
        sources[side][k].lanes |= bit;
        links->lane[lane] = (uint8_t)from_lane;
    }
    RESERVE(linking->sources, MOST_LANES);
    for (int side = LEADS; side <= TRAILS; side++) {
        links->first_source[side] = (uint32_t)linking->sources.count;
        for (uint32_t k = 0; k < links->source_count[side]; k++)
            linking->sources.items[linking->sources.count++] = sources[side][k];
    }
}

static void link_pack(Linking *linking, Pack *pack)
{
    Solver *s = linking->solver;
    Group *group = &pack->group;
    int faces = table_faces(group->layout.table), lanes = s->backend->lanes, remote_blocks = 0;
    FaceLinks *links = NEW(FaceLinks, (size_t)group->blocks * (size_t)faces), *next = links;
    int32_t *order = NEW(int32_t, group->blocks);
    linking->sources.count = 0;
    pack->inner_blocks = 0;
    for (int block = 0; block < group->blocks; block++) {
        const int32_t *cells = pack->cells.items + (size_t)block * (size_t)lanes;
        int count = (int)smaller(lanes, (double)pack->cells.count - (double)block * lanes);
        linking->is_remote = false;
        for (int face = 0; face < faces; face++, next++) {
            link_face(linking, cells, count, face, next);
            s->band_touches_boundary |= next->boundary != 0;
        }
        order[linking->is_remote ? group->blocks - ++remote_blocks : pack->inner_blocks++] = block;
    }
    store_upload(s, &pack->links, links, (size_t)(next - links) * sizeof *links);
    store_upload(s, &pack->sources, linking->sources.items, linking->sources.count * sizeof(Source));
    store_upload(s, &pack->order, order, (size_t)group->blocks * sizeof *order);
    store_reserve(s, &pack->passes_done, (size_t)group->blocks);
    group->passes_done = pack->passes_done.memory;
    group->links = pack->links.memory;
    group->sources = pack->sources.memory;
    group->order = pack->order.memory;
    release(links);
    release(order);
}

static void find_rim(Solver *s)
{
    s->rim.count = 0;
    s->band_touches_boundary |= dilates(s);
    for (int position = own_first(s); position < own_end(s) && s->band_touches_boundary; position++) {
        int cell = s->state->band_cells[position];
        if (dilates(s) || cell_touches_boundary(s->mesh, cell))
            APPEND(s->rim, cell);
    }
    double anywhere = s->band_touches_boundary;
    s->team->maximum(&anywhere, 1);
    s->band_touches_boundary = anywhere != 0;
}

void link_band(Solver *s)
{
    Linking linking = {.solver = s, .lane_shift = __builtin_ctz((unsigned)s->backend->lanes)};
    reserve_face_arrays(&linking);
    s->inflow.face_count = s->inflow.rows = 0;
    s->inflow.placed = s->band_touches_boundary = false;
    for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++)
        if (pack->group.blocks)
            link_pack(&linking, pack);
    release(linking.sources.items);
    store_reserve(s, &s->inflow.store, s->inflow.rows * (size_t)s->backend->lanes * s->backend->real_size);
    find_rim(s);
}
