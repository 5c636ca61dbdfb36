#include "solver/links.h"

typedef struct {
    Links *links;
    const Packs *packs;
    const Device *device;
    const Band *band;
    const Mesh *mesh;
    uint32_t face_start[PACK_COUNT][MOST_FACES], face_points[PACK_COUNT];
    LIST(Source) sources;
    bool is_remote; /* the present block has a neighbour on another rank */
} Linking;

/* Of a face of one of this rank's cells, in the trace and flux arrays. */
static uint32_t face_row(const Linking *linking, int cell, int slot, int face)
{
    int pack = pack_index_of(linking->packs, cell);
    return linking->packs->all[pack].group.face_row +
           (uint32_t)slot_block(linking->device, slot) * linking->face_points[pack] + linking->face_start[pack][face];
}

static int position_beyond(const Linking *linking, size_t face)
{
    int neighbour = linking->mesh->neighbours[face];
    return neighbour < 0 ? RESTING : linking->band->positions[neighbour];
}

static void find_shared_faces(const Linking *linking)
{
    const Band *band = linking->band;
    for (int position = own_first(band); position < own_end(band); position++) {
        int cell = band->state->band_cells[position], slot = slot_at(linking->packs, position);
        for (int face = 0; face < cell_info(linking->mesh, cell)->faces; face++) {
            size_t index = face_index(linking->mesh, cell, face);
            int other = position_beyond(linking, index);
            if (other == RESTING || is_own(band, other))
                continue;
            int64_t row = face_row(linking, cell, slot, face);
            halo_add(linking->links->halo, index, row * linking->device->lanes + slot_lane(linking->device, slot));
        }
    }
}

static void reserve_face_arrays(Linking *linking)
{
    Links *links = linking->links;
    size_t rows = 0;
    FOR_USED_PACKS (pack, links->packs) {
        CellTable table = pack->group.layout.table;
        long index = pack - links->packs->all;
        for (int face = 0; face < table_faces(table); face++)
            linking->face_start[index][face] = (uint32_t)table_face(table, face).start;
        linking->face_points[index] = (uint32_t)table_face_points(table);
        pack->group.face_row = (uint32_t)rows;
        rows += (size_t)pack->group.blocks * linking->face_points[index];
    }
    if (rows > INT32_MAX / 2)
        fail("the band has too many points for one rank; use more ranks");
    halo_clear(links->halo);
    if (linking->band->team->size > 1)
        find_shared_faces(linking);
    rows += halo_arrange(links->halo, (uint32_t)rows);
    buffer_reserve_rows(linking->device, &links->traces[PHI], rows);
    buffer_reserve_rows(linking->device, &links->traces[PSI], rows);
    buffer_reserve_rows(linking->device, &links->fluxes, rows);
}

/* Where the values across a cell's face are, whose neighbour is at `position` in the band. */
static Source source_beyond(Linking *linking, int cell, size_t face, int position, int *lane)
{
    int neighbour = linking->mesh->neighbours[face], link = linking->mesh->links[face];
    Source source = {.turn = (uint32_t)link_turn(link), .block = -1};
    if (!is_own(linking->band, position)) {
        linking->is_remote = true;
        source.row = halo_ghost_row(linking->links->halo, face, lane);
        return source;
    }
    int slot = slot_at(linking->packs, position);
    *lane = slot_lane(linking->device, slot);
    source.row = face_row(linking, neighbour, slot, link & LINK_FACE);
    if (pack_index_of(linking->packs, neighbour) == pack_index_of(linking->packs, cell))
        source.block = slot_block(linking->device, slot);
    return source;
}

/* Lanes with the same source share one entry. */
static Source *entry_for(Source source, Source *entries, uint32_t *count)
{
    for (uint32_t k = *count; k-- > 0;)
        if (entries[k].row == source.row && entries[k].turn == source.turn)
            return &entries[k];
    entries[*count] = source;
    return &entries[(*count)++];
}

static void link_face(Linking *linking, const int32_t *cells, int count, int face, FaceLinks *links)
{
    const Mesh *mesh = linking->mesh;
    Source sources[2][MOST_LANES];
    *links = (FaceLinks){.inflow = -1};
    for (int lane = 0; lane < count; lane++) {
        size_t index = face_index(mesh, cells[lane], face);
        int neighbour = mesh->neighbours[index], position = position_beyond(linking, index);
        int side = mesh->links[index] & LINK_LEADS ? LEADS : TRAILS;
        uint32_t bit = 1U << lane;
        links->side[side] |= bit;
        if (neighbour < 0) {
            links->outer |= bit;
            links->boundary |= bit;
            inflow_add(linking->links->inflow, links, cells[lane], face, lane);
        } else if (position == RESTING) {
            links->outer |= bit;
            links->full |= bulk_value(linking->band->state->means[neighbour]) ? bit : 0;
        } else {
            int from_lane;
            Source source = source_beyond(linking, cells[lane], index, position, &from_lane);
            entry_for(source, sources[side], &links->source_count[side])->lanes |= bit;
            links->lane[lane] = (uint8_t)from_lane;
        }
    }
    RESERVE(linking->sources, MOST_LANES);
    for (int side = LEADS; side <= TRAILS; side++) {
        links->first_source[side] = (uint32_t)linking->sources.count;
        for (uint32_t k = 0; k < links->source_count[side]; k++)
            linking->sources.items[linking->sources.count++] = sources[side][k];
    }
}

static void link_pack(Linking *linking, Pack *pack, PackLinks *own)
{
    const Device *device = linking->device;
    Group *group = &pack->group;
    int faces = table_faces(group->layout.table), remote_blocks = 0;
    FaceLinks *face_links = NEW(FaceLinks, (size_t)group->blocks * (size_t)faces), *next = face_links;
    int32_t *order = NEW(int32_t, group->blocks);
    linking->sources.count = 0;
    own->inner_blocks = 0;
    for (int block = 0; block < group->blocks; block++) {
        size_t first = (size_t)block * (size_t)device->lanes;
        int count = (int)smaller(device->lanes, (double)(pack->cells.count - first));
        linking->is_remote = false;
        for (int face = 0; face < faces; face++, next++) {
            link_face(linking, pack->cells.items + first, count, face, next);
            linking->links->touches_boundary |= next->boundary != 0;
        }
        order[linking->is_remote ? group->blocks - ++remote_blocks : own->inner_blocks++] = block;
    }
    buffer_upload(device, &own->faces, face_links, (size_t)(next - face_links) * sizeof *face_links);
    buffer_upload(device, &own->sources, linking->sources.items, linking->sources.count * sizeof(Source));
    buffer_upload(device, &own->order, order, (size_t)group->blocks * sizeof *order);
    buffer_reserve(device, &own->passes_done, (size_t)group->blocks);
    group->links = own->faces.memory;
    group->sources = own->sources.memory;
    group->order = own->order.memory;
    group->passes_done = own->passes_done.memory;
    release(face_links);
    release(order);
}

void links_follow_packs(Links *links)
{
    Packs *packs = links->packs;
    Linking linking = {.links = links,
                       .packs = packs,
                       .device = packs->device,
                       .band = packs->band,
                       .mesh = &packs->band->state->mesh};
    reserve_face_arrays(&linking);
    inflow_clear(links->inflow);
    links->touches_boundary = false;
    FOR_USED_PACKS (pack, packs)
        link_pack(&linking, pack, &links->of_pack[pack - packs->all]);
    release(linking.sources.items);
}

static int largest_face(const Metrics *metrics)
{
    int points = 0;
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        const Element *element = metrics->kinds[kind].element;
        for (int face = 0; element && face < table_faces(element->table); face++)
            points = (int)larger(points, table_face(element->table, face).size);
    }
    return points;
}

Links *links_create(Packs *packs)
{
    const State *state = packs->band->state;
    int face_rows = largest_face(packs->metrics);
    Links *links = NEW(Links, 1);
    *links = (Links){.packs = packs,
                     .halo = halo_create(packs->device, packs->band, face_rows),
                     .inflow = inflow_create(packs->device, state, packs->metrics, face_rows)};
    uint8_t matches[TURN_COUNT][MOST_POINTS_ON_FACE];
    match_face_points(state->order, matches);
    buffer_upload(packs->device, &links->matches, matches, sizeof matches);
    return links;
}

void links_free(Links *links)
{
    const Device *device = links->packs->device;
    for (PackLinks *own = links->of_pack; own < links->of_pack + PACK_COUNT; own++) {
        buffer_free(device, &own->faces);
        buffer_free(device, &own->sources);
        buffer_free(device, &own->order);
        buffer_free(device, &own->passes_done);
    }
    buffer_free(device, &links->traces[PHI]);
    buffer_free(device, &links->traces[PSI]);
    buffer_free(device, &links->fluxes);
    buffer_free(device, &links->matches);
    halo_free(links->halo);
    inflow_free(links->inflow);
    release(links);
}
