#include "solver/storage/block_links.h"

#include <string.h>

#include "state/bulk.h"

enum { NO_CELL = REMOTE - 1 }; /* in place of a position */

/* The cells of one block. */
typedef struct {
    int batch, count;
    const int32_t *positions;
    size_t first_face[MOST_LANES]; /* in the mesh */
} BlockCells;

/* What lies beyond one face of a block, by lane. Lanes come in no pattern, so they are gone through without branches,
 * and compared as vectors. */
typedef struct {
    int32_t positions[MOST_LANES], links[MOST_LANES], batches[MOST_LANES], slots[MOST_LANES];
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

static bool is_closed(const FaceAtlas *atlas, const BlockCells *cells, int lane, int face)
{
    return flow_closed(atlas->flow, atlas->band->cells[cells->positions[lane]]) >> face & 1;
}

static void look_beyond(const FaceAtlas *atlas, const BlockCells *cells, int face, Beyond *beyond)
{
    const Mesh *mesh = atlas->band->mesh;
    const int32_t *positions = atlas->band->positions;
    for (int lane = 0; lane < cells->count; lane++) {
        size_t index = cells->first_face[lane] + (size_t)face;
        int neighbour = mesh->neighbours[index], position = neighbour < 0 ? NO_CELL : positions[neighbour];
        Seat seat = atlas->seats[position & ~(position >> 31)];
        beyond->positions[lane] = position;
        beyond->links[lane] = mesh->links[index];
        beyond->batches[lane] = seat.batch;
        beyond->slots[lane] = seat.slot;
    }
    /* A coast is a wall too, or the profile would spread onto the land. */
    for (int lane = 0; lane < cells->count && atlas->flow->definition->closed; lane++)
        if (is_closed(atlas, cells, lane, face))
            beyond->positions[lane] = NO_CELL;
}

static OuterKind outer_kind(const FaceAtlas *atlas, const BlockCells *cells, int lane, int face)
{
    const Band *band = atlas->band;
    int neighbour = band->mesh->neighbours[cells->first_face[lane] + (size_t)face];
    if (is_closed(atlas, cells, lane, face))
        return WALL;
    if (neighbour >= 0)
        return bulk_value(band->means[neighbour]) ? FULL_BULK : EMPTY_BULK;
    return takes_inflow(atlas->rule, -1 - neighbour) ? INLET : OPENING;
}

/* Lanes that gather from the same face of the same block share one entry. */
static void list_gathers(const FaceAtlas *atlas, int own_batch, const Beyond *beyond, uint32_t lanes, BlockLinks *out)
{
    const Device *device = atlas->device;
    while (lanes) {
        int lane = __builtin_ctz(lanes), link = beyond->links[lane];
        Seat seat = {beyond->batches[lane], beyond->slots[lane]};
        uint32_t alike = lanes & lanes_with(beyond->slots, -device->lanes, seat.slot) &
                         lanes_with(beyond->batches, ~0, seat.batch) & lanes_with(beyond->links, LINK_LEFT - 1, link);
        out->gathers[out->gather_count++] =
            (Gather){.row = atlas_face_row(atlas, seat, link & LINK_FACE),
                     .lanes = alike,
                     .orientation = (uint32_t)link_orientation(link),
                     .block = seat.batch == own_batch ? slot_block(device, seat.slot) : -1};
        lanes &= ~alike;
    }
}

/* Returns the lanes whose neighbours are on other ranks. */
static uint32_t link_face(const FaceAtlas *atlas, const BlockCells *cells, int face, Beyond *beyond, BlockLinks *out)
{
    FaceLinks *links = &out->faces[face];
    uint32_t used = (1U << cells->count) - 1, remote = used & lanes_with(beyond->positions, ~0, REMOTE);
    *links = (FaceLinks){.inflow = -1};
    links->side[LEFT_SIDE] = used & lanes_with(beyond->links, LINK_LEFT, LINK_LEFT);
    links->side[RIGHT_SIDE] = used & ~links->side[LEFT_SIDE];
    links->outer = used & (lanes_with(beyond->positions, ~0, NO_CELL) | lanes_with(beyond->positions, ~0, BULK));
    for (uint32_t rest = links->outer; rest;) {
        int lane = next_lane(&rest);
        links->of_kind[outer_kind(atlas, cells, lane, face)] |= (uint16_t)(1U << lane);
    }
    for (uint32_t rest = remote; rest;) {
        int lane = next_lane(&rest), shared = band_find_shared(atlas->band, cells->positions[lane], face), from_lane;
        int row = (int)halo_ghost_row(atlas->halo, shared, &from_lane);
        beyond->batches[lane] = GHOSTS;
        beyond->slots[lane] = row * atlas->device->lanes + from_lane;
    }
    uint8_t lanes[MOST_LANES];
    for (int lane = 0; lane < MOST_LANES; lane++)
        lanes[lane] = (uint8_t)slot_lane(atlas->device, beyond->slots[lane]);
    memcpy(links->lane, lanes, sizeof lanes);
    for (int side = LEFT_SIDE; side <= RIGHT_SIDE; side++) {
        links->first_gather[side] = out->gather_count;
        list_gathers(atlas, cells->batch, beyond, links->side[side] & ~links->outer, out);
        links->gather_count[side] = out->gather_count - links->first_gather[side];
    }
    return remote;
}

static ZipLinks link_zipped(const FaceAtlas *atlas, const Beyond *beyond, const FaceLinks *links)
{
    ZipLinks zips = {0};
    for (uint32_t rest = (links->side[LEFT_SIDE] | links->side[RIGHT_SIDE]) & ~links->outer; rest;) {
        int lane = next_lane(&rest), link = beyond->links[lane];
        uint32_t row = atlas_face_row(atlas, (Seat){beyond->batches[lane], beyond->slots[lane]}, link & LINK_FACE);
        zips.first[lane] = (row << atlas->device->lane_shift) + atlas->zip_places[links->lane[lane]];
        zips.orientation[lane] = atlas->zip_orientations[link_orientation(link)];
    }
    return zips;
}

bool link_block(const FaceAtlas *atlas, const Batch *batch, int batch_index, int block, BlockLinks *links)
{
    const Band *band = atlas->band;
    int faces = table_faces(batch->group.layout.table);
    size_t first = (size_t)block * (size_t)atlas->device->lanes;
    BlockCells cells;
    cells.batch = batch_index;
    cells.count = (int)smaller(atlas->device->lanes, (double)(batch->positions.count - first));
    cells.positions = batch->positions.items + first;
    for (int lane = 0; lane < cells.count; lane++)
        cells.first_face[lane] = face_index(band->mesh, band->cells[cells.positions[lane]], 0);
    Beyond beyond[MOST_FACES] = {0};
    for (int face = 0; face < faces; face++)
        look_beyond(atlas, &cells, face, &beyond[face]);
    uint32_t remote = 0;
    for (int face = 0; face < faces; face++) {
        remote |= link_face(atlas, &cells, face, &beyond[face], links);
        if (links->zips)
            links->zips[face] = link_zipped(atlas, &beyond[face], &links->faces[face]);
    }
    return remote;
}
