#include "solver/links.h"

#include <string.h>

enum { FACE_ARRAYS = 4 };
enum { NO_CELL = REMOTE - 1, GHOSTS = PACK_COUNT }; /* a position, and a pack whose blocks are the halo's rows */

typedef struct {
    Links *links;
    const Packs *packs;
    const Device *device;
    const Band *band;
    const Mesh *mesh;
    uint32_t face_start[GHOSTS + 1][MOST_FACES], face_points[GHOSTS + 1];
    uint32_t zip_places[MOST_ZIPPED_LANES]; /* of each lane's shares in the first row */
    LIST(Source) sources;
    bool is_remote; /* the present block has a neighbour on another rank */
} Linking;

/* Of a face, in the arrays of values on faces. */
static uint32_t face_row(const Linking *linking, Seat seat, int face)
{
    return linking->face_start[seat.pack][face] +
           (uint32_t)slot_block(linking->device, seat.slot) * linking->face_points[seat.pack];
}

static size_t arrange_halo(const Linking *linking, uint32_t own_rows)
{
    const Band *band = linking->band;
    int64_t *elements = NEW(int64_t, band->shared.count), *next = elements;
    FOR_EACH (shared, band->shared) {
        Seat seat = linking->packs->seats[shared->position];
        *next++ = (int64_t)face_row(linking, seat, shared->face) * linking->device->lanes +
                  slot_lane(linking->device, seat.slot);
    }
    size_t rows = halo_arrange(linking->links->halo, elements, own_rows);
    release(elements);
    return rows;
}

static void reserve_face_arrays(Linking *linking)
{
    Links *links = linking->links;
    size_t rows = (size_t)links->zero_rows;
    linking->face_points[GHOSTS] = 1;
    FOR_USED_PACKS (pack, links->packs) {
        CellTable table = pack->group.layout.table;
        long index = pack - links->packs->all;
        for (int face = 0; face < table_faces(table); face++)
            linking->face_start[index][face] = (uint32_t)rows + (uint32_t)table_face(table, face).start;
        linking->face_points[index] = (uint32_t)table_face_points(table);
        pack->group.face_row = (uint32_t)rows;
        rows += (size_t)pack->group.blocks * linking->face_points[index];
    }
    if (rows > (size_t)INT32_MAX / 2 / (size_t)linking->device->lanes)
        fail("the band has too many points for one rank; use more ranks");
    rows = arrange_halo(linking, (uint32_t)rows);
    links->face_array_rows = rows;
    buffer_reserve_rows(linking->device, &links->face_values, FACE_ARRAYS * rows);
}

static void prepare_zipping(Linking *linking)
{
    const Device *device = linking->device;
    const Links *links = linking->links;
    for (int lane = 0; lane < device->lanes; lane++)
        linking->zip_places[lane] = (uint32_t)share_element(device, links->face_array_rows, lane, PHI);
    static const double zeros[MOST_POINTS_ON_FACE * MOST_ZIPPED_LANES];
    for (int set = 0; set < FACE_ARRAYS / 2; set++) {
        void *arrays[2];
        links_face_set(links, set, arrays);
        device->backend->upload(arrays[PHI], zeros, (size_t)links->zero_rows * row_bytes(device));
    }
}

/* The cells of one block. */
typedef struct {
    int pack, count;
    const int32_t *positions;
    size_t first_face[MOST_LANES]; /* in the mesh */
} BlockCells;

/* What lies beyond one face of a block, by lane. Lanes come in no pattern, so they are gone through without branches,
 * and compared as vectors. */
typedef struct {
    int32_t positions[MOST_LANES], links[MOST_LANES], packs[MOST_LANES], slots[MOST_LANES];
} Beyond;

/* The lanes whose value has these bits as `wanted` has them. */
static uint32_t lanes_with(const int32_t *values, int32_t bits, int32_t wanted)
{
    static const uint32_t lane_bits[MOST_LANES] = {0x1,   0x2,   0x4,   0x8,   0x10,   0x20,   0x40,   0x80,
                                                   0x100, 0x200, 0x400, 0x800, 0x1000, 0x2000, 0x4000, 0x8000};
    uint32_t lanes = 0;
    for (int lane = 0; lane < MOST_LANES; lane++)
        lanes |= lane_bits[lane] & -(uint32_t) !((values[lane] ^ wanted) & bits);
    return lanes;
}

static int next_lane(uint32_t *lanes)
{
    int lane = __builtin_ctz(*lanes);
    *lanes &= *lanes - 1;
    return lane;
}

static void look_beyond(const Linking *linking, const BlockCells *cells, int face, Beyond *beyond)
{
    const Mesh *mesh = linking->mesh;
    const int32_t *positions = linking->band->positions;
    const Seat *seats = linking->packs->seats;
    for (int lane = 0; lane < cells->count; lane++) {
        size_t index = cells->first_face[lane] + (size_t)face;
        int neighbour = mesh->neighbours[index], position = neighbour < 0 ? NO_CELL : positions[neighbour];
        Seat seat = seats[position & ~(position >> 31)];
        beyond->positions[lane] = position;
        beyond->links[lane] = mesh->links[index];
        beyond->packs[lane] = seat.pack;
        beyond->slots[lane] = seat.slot;
    }
}

/* Lanes with the same source share one entry. */
static void list_sources(Linking *linking, int own_pack, const Beyond *beyond, uint32_t lanes)
{
    const Device *device = linking->device;
    while (lanes) {
        int lane = __builtin_ctz(lanes), link = beyond->links[lane];
        Seat seat = {beyond->packs[lane], beyond->slots[lane]};
        uint32_t alike = lanes & lanes_with(beyond->slots, -device->lanes, seat.slot) &
                         lanes_with(beyond->packs, ~0, seat.pack) & lanes_with(beyond->links, LINK_LEADS - 1, link);
        linking->sources.items[linking->sources.count++] =
            (Source){.row = face_row(linking, seat, link & LINK_FACE),
                     .lanes = alike,
                     .turn = (uint32_t)link_turn(link),
                     .block = seat.pack == own_pack ? slot_block(device, seat.slot) : -1};
        lanes &= ~alike;
    }
}

static void link_face(Linking *linking, const BlockCells *cells, int face, Beyond *beyond, FaceLinks *links)
{
    const Band *band = linking->band;
    uint32_t used = (1U << cells->count) - 1;
    links->side[LEADS] = used & lanes_with(beyond->links, LINK_LEADS, LINK_LEADS);
    links->side[TRAILS] = used & ~links->side[LEADS];
    links->boundary = used & lanes_with(beyond->positions, ~0, NO_CELL);
    links->outer = links->boundary | (used & lanes_with(beyond->positions, ~0, RESTING));
    links->inflow = -1;
    for (uint32_t left = links->outer & ~links->boundary; left;) {
        int lane = next_lane(&left), cell = linking->mesh->neighbours[cells->first_face[lane] + (size_t)face];
        links->full |= (uint32_t)bulk_value(band->state->means[cell]) << lane;
    }
    for (uint32_t left = links->boundary; left;) {
        int lane = next_lane(&left);
        inflow_add(linking->links->inflow, links, band->cells[cells->positions[lane]], face, lane);
    }
    for (uint32_t left = used & lanes_with(beyond->positions, ~0, REMOTE); left;) {
        int lane = next_lane(&left), shared = band_find_shared(band, cells->positions[lane], face), from_lane;
        int row = (int)halo_ghost_row(linking->links->halo, shared, &from_lane);
        beyond->packs[lane] = GHOSTS;
        beyond->slots[lane] = row * linking->device->lanes + from_lane;
        linking->is_remote = true;
    }
    uint8_t lanes[MOST_LANES];
    for (int lane = 0; lane < MOST_LANES; lane++)
        lanes[lane] = (uint8_t)slot_lane(linking->device, beyond->slots[lane]);
    memcpy(links->lane, lanes, sizeof lanes);
    RESERVE(linking->sources, MOST_LANES);
    for (int side = LEADS; side <= TRAILS; side++) {
        links->first_source[side] = (uint32_t)linking->sources.count;
        list_sources(linking, cells->pack, beyond, links->side[side] & ~links->outer);
        links->source_count[side] = (uint32_t)linking->sources.count - links->first_source[side];
    }
}

static void link_zipped(const Linking *linking, const Beyond *beyond, const FaceLinks *links, ZipLinks *zips)
{
    const Device *device = linking->device;
    for (uint32_t left = (links->side[LEADS] | links->side[TRAILS]) & ~links->outer; left;) {
        int lane = next_lane(&left), link = beyond->links[lane];
        Seat seat = {beyond->packs[lane], beyond->slots[lane]};
        zips->first[lane] =
            (face_row(linking, seat, link & LINK_FACE) << device->lane_shift) + linking->zip_places[links->lane[lane]];
        zips->turn[lane] = linking->links->zip_turns[link_turn(link)];
    }
}

static void link_pack(Linking *linking, Pack *pack, PackLinks *own)
{
    const Device *device = linking->device;
    Group *group = &pack->group;
    int faces = table_faces(group->layout.table), remote_blocks = 0;
    size_t count = (size_t)group->blocks * (size_t)faces, zip_count = device->backend->zips_shares ? count : 0,
           next = 0;
    FaceLinks *face_links = NEW(FaceLinks, count);
    ZipLinks *zips = NEW(ZipLinks, zip_count);
    int32_t *order = NEW(int32_t, group->blocks);
    Beyond beyond[MOST_FACES] = {0};
    linking->sources.count = 0;
    own->inner_blocks = 0;
    for (int block = 0; block < group->blocks; block++) {
        size_t first = (size_t)block * (size_t)device->lanes;
        BlockCells cells;
        cells.pack = (int)(pack - linking->packs->all);
        cells.count = (int)smaller(device->lanes, (double)(pack->positions.count - first));
        cells.positions = pack->positions.items + first;
        for (int lane = 0; lane < cells.count; lane++)
            cells.first_face[lane] = face_index(linking->mesh, linking->band->cells[cells.positions[lane]], 0);
        linking->is_remote = false;
        for (int face = 0; face < faces; face++)
            look_beyond(linking, &cells, face, &beyond[face]);
        for (int face = 0; face < faces; face++, next++) {
            link_face(linking, &cells, face, &beyond[face], &face_links[next]);
            if (zip_count)
                link_zipped(linking, &beyond[face], &face_links[next], &zips[next]);
        }
        order[linking->is_remote ? group->blocks - ++remote_blocks : own->inner_blocks++] = block;
    }
    buffer_upload(device, &own->faces, face_links, count * sizeof *face_links);
    buffer_upload(device, &own->zips, zips, zip_count * sizeof *zips);
    buffer_upload(device, &own->sources, linking->sources.items, linking->sources.count * sizeof(Source));
    buffer_upload(device, &own->order, order, (size_t)group->blocks * sizeof *order);
    buffer_reserve(device, &own->passes_done, (size_t)group->blocks);
    group->links = own->faces.memory;
    group->zip_links = own->zips.memory;
    group->sources = own->sources.memory;
    group->order = own->order.memory;
    group->passes_done = own->passes_done.memory;
    release(face_links);
    release(zips);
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
    if (packs->device->backend->zips_shares)
        prepare_zipping(&linking);
    inflow_clear(links->inflow);
    FOR_USED_PACKS (pack, packs)
        link_pack(&linking, pack, &links->of_pack[pack - packs->all]);
    release(linking.sources.items);
}

void links_face_set(const Links *links, int set, void **arrays)
{
    size_t bytes = links->face_array_rows * row_bytes(links->packs->device);
    for (int field = PHI; field <= PSI; field++)
        arrays[field] = (char *)links->face_values.memory + (size_t)(2 * set + field) * bytes;
}

static int largest_face(const Metrics *metrics)
{
    int points = 0;
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        const Element *element = metrics->kinds[kind].element;
        if (element)
            points = (int)larger(points, table_largest_face(element->table));
    }
    return points;
}

static void match_points(Links *links, int order)
{
    const Device *device = links->packs->device;
    Matches matches;
    match_face_points(order, matches.points);
    for (int turn = 0; turn < TURN_COUNT; turn++) {
        for (int j = 0; j < MOST_POINTS_ON_FACE; j++) /* here turn 0 serves a face of any kind */
            matches.bytes[turn][j] = (uint16_t)((turn ? matches.points[turn][j] : j) * row_bytes(device));
        bool keeps_order = turn == find_turn(turn_corner_count(turn), (const int[]){0, 1, 2, 3});
        links->zip_turns[turn] = (uint8_t)(keeps_order ? 0 : turn);
    }
    buffer_upload(device, &links->matches, &matches, sizeof matches);
}

Links *links_create(Packs *packs)
{
    const State *state = packs->band->state;
    int face_rows = largest_face(packs->metrics);
    Links *links = NEW(Links, 1);
    *links = (Links){.packs = packs,
                     .zero_rows = packs->device->backend->zips_shares ? face_rows : 0,
                     .halo = halo_create(packs->device, packs->band, face_rows),
                     .inflow = inflow_create(packs->device, state, packs->band->home, packs->metrics, face_rows)};
    match_points(links, state->order);
    return links;
}

void links_free(Links *links)
{
    const Device *device = links->packs->device;
    for (PackLinks *own = links->of_pack; own < links->of_pack + PACK_COUNT; own++) {
        buffer_free(device, &own->faces);
        buffer_free(device, &own->zips);
        buffer_free(device, &own->sources);
        buffer_free(device, &own->order);
        buffer_free(device, &own->passes_done);
    }
    buffer_free(device, &links->face_values);
    buffer_free(device, &links->matches);
    halo_free(links->halo);
    inflow_free(links->inflow);
    release(links);
}
