#include "solver/storage/links.h"

#include <string.h>

#include "base/chunks.h"
#include "solver/storage/block_links.h"

enum { FACE_ARRAYS = 4, LEAST_LINKED_BLOCKS = 8 };

/* One buffer has the faces' links, their zips, the gathers and the blocks' order, in turn. */
typedef struct {
    Buffer tables, passes_done;
    size_t zips, gathers, order; /* where they start, in bytes */
    uint32_t face_row;
    int inner_blocks;
} BatchLinks;

struct Links {
    LinkNeeds with;
    FaceAtlas atlas;
    BatchLinks of_batch[BATCH_COUNT];
    Buffer face_values, matches;
    size_t face_array_rows;
    int zero_rows; /* that each array of values on faces starts with, for lanes with no neighbour */

    /* A batch's tables as they are built. Each chunk's gathers start at the most that the blocks before could need. */
    LIST(FaceLinks) faces;
    LIST(ZipLinks) zips;
    LIST(Gather) gathers;
    LIST(bool) is_remote;
};

static size_t arrange_halo(const Links *links, uint32_t own_rows)
{
    const FaceAtlas *atlas = &links->atlas;
    const SharedFaces *shared = &links->with.band->shared;
    int64_t *elements = NEW(int64_t, shared->count), *next = elements;
    FOR_EACH (face, *shared) {
        Seat seat = atlas->seats[face->position];
        *next++ = (int64_t)atlas_face_row(atlas, seat, face->face) * atlas->device->lanes +
                  slot_lane(atlas->device, seat.slot);
    }
    size_t rows = halo_arrange(links->with.halo, shared, elements, own_rows);
    release(elements);
    return rows;
}

static void reserve_face_arrays(Links *links)
{
    const Batches *batches = links->with.batches;
    FaceAtlas *atlas = &links->atlas;
    size_t rows = (size_t)links->zero_rows;
    FOR_USED_BATCHES (batch, batches) {
        CellTable table = batch->group.layout.table;
        long index = batch - batches->all;
        for (int face = 0; face < table_faces(table); face++)
            atlas->face_start[index][face] = (uint32_t)rows + (uint32_t)table_face(table, face).start;
        atlas->face_points[index] = (uint32_t)table_face_points(table);
        links->of_batch[index].face_row = (uint32_t)rows;
        rows += (size_t)batch->group.blocks * atlas->face_points[index];
    }
    if (rows > (size_t)INT32_MAX / 2 / (size_t)atlas->device->lanes)
        fail("the band has too many points for one rank; use more ranks");
    links->face_array_rows = arrange_halo(links, (uint32_t)rows);
    buffer_reserve_rows(atlas->device, &links->face_values, FACE_ARRAYS * links->face_array_rows);
}

static void prepare_zipping(Links *links)
{
    const Device *device = links->with.device;
    for (int lane = 0; lane < device->lanes; lane++)
        links->atlas.zip_places[lane] = (uint32_t)half_flux_element(device, links->face_array_rows, lane, PHI);
    size_t bytes = (size_t)links->zero_rows * row_bytes(device);
    for (int set = 0; set < FACE_ARRAYS / 2; set++) {
        void *arrays[2];
        links_face_set(links, set, arrays);
        memset(device_map_bytes(device, arrays[PHI], bytes), 0, bytes);
    }
}

typedef struct {
    Links *links;
    const Batch *batch;
    int index;
    size_t faces, most_gathers; /* of a block */
    bool zips;
    uint32_t gather_starts[MOST_CHUNKS + 1]; /* at first, each chunk's count follows its place */
    char *tables;
} Linking;

static void link_blocks(void *context, Chunk chunk)
{
    Linking *l = context;
    Links *links = l->links;
    BlockLinks out = {.gathers = links->gathers.items + chunk.first * l->most_gathers};
    for (size_t block = chunk.first; block < chunk.end; block++) {
        out.faces = links->faces.items + block * l->faces;
        out.zips = l->zips ? links->zips.items + block * l->faces : NULL;
        links->is_remote.items[block] = link_block(&links->atlas, l->batch, l->index, (int)block, &out);
    }
    l->gather_starts[chunk.index + 1] = out.gather_count;
}

static void add_inlets(const Linking *l)
{
    Links *links = l->links;
    const Band *band = links->with.band;
    size_t lanes = (size_t)links->with.device->lanes;
    for (size_t k = 0; k < (size_t)l->batch->group.blocks * l->faces; k++)
        for (uint32_t rest = links->faces.items[k].of_kind[INLET]; rest; rest &= rest - 1) {
            int lane = __builtin_ctz(rest), position = l->batch->positions.items[k / l->faces * lanes + (size_t)lane];
            inflow_add(links->with.inflow, &links->faces.items[k], band->cells[position], (int)(k % l->faces), lane);
        }
}

static void write_tables(void *context, Chunk chunk)
{
    const Linking *l = context;
    const Links *links = l->links;
    const BatchLinks *own = &links->of_batch[l->index];
    size_t first = chunk.first * l->faces, end = chunk.end * l->faces;
    uint32_t start = l->gather_starts[chunk.index];
    for (size_t k = first; k < end; k++) {
        FaceLinks face = links->faces.items[k];
        face.first_gather[LEFT_SIDE] += start;
        face.first_gather[RIGHT_SIDE] += start;
        ((FaceLinks *)l->tables)[k] = face;
    }
    if (l->zips)
        memcpy((ZipLinks *)(l->tables + own->zips) + first, links->zips.items + first,
               (end - first) * sizeof(ZipLinks));
    memcpy((Gather *)(l->tables + own->gathers) + start, links->gathers.items + chunk.first * l->most_gathers,
           (l->gather_starts[chunk.index + 1] - start) * sizeof(Gather));
}

static void link_batch(Links *links, const Batch *batch, int index)
{
    const Device *device = links->with.device;
    BatchLinks *own = &links->of_batch[index];
    size_t blocks = (size_t)batch->group.blocks, faces = (size_t)table_faces(batch->group.layout.table);
    Linking l = {.links = links,
                 .batch = batch,
                 .index = index,
                 .faces = faces,
                 .most_gathers = faces * (size_t)device->lanes,
                 .zips = device->backend->zips_half_fluxes};
    size_t zip_count = l.zips ? blocks * faces : 0;
    RESERVE(links->faces, blocks * faces);
    RESERVE(links->zips, zip_count);
    RESERVE(links->gathers, blocks * l.most_gathers);
    RESERVE(links->is_remote, blocks);
    int chunks = for_chunks(blocks, LEAST_LINKED_BLOCKS, link_blocks, &l);
    for (int chunk = 0; chunk < chunks; chunk++)
        l.gather_starts[chunk + 1] += l.gather_starts[chunk];
    if (inflow_exists(links->with.inflow))
        add_inlets(&l);

    own->zips = blocks * faces * sizeof(FaceLinks);
    own->gathers = own->zips + zip_count * sizeof(ZipLinks);
    own->order = own->gathers + l.gather_starts[chunks] * sizeof(Gather);
    size_t bytes = own->order + blocks * sizeof(int32_t);
    buffer_reserve(device, &own->passes_done, blocks);
    buffer_reserve(device, &own->tables, bytes);
    l.tables = device_map_bytes(device, own->tables.memory, bytes);
    for_chunks(blocks, LEAST_LINKED_BLOCKS, write_tables, &l);
    int32_t *order = (int32_t *)(l.tables + own->order), remote_start = (int32_t)blocks;
    own->inner_blocks = 0;
    for (size_t block = 0; block < blocks; block++)
        order[links->is_remote.items[block] ? --remote_start : own->inner_blocks++] = (int32_t)block;
}

void links_follow_batches(Links *links)
{
    const Batches *batches = links->with.batches;
    links->atlas.seats = batches->seats;
    reserve_face_arrays(links);
    if (links->zero_rows)
        prepare_zipping(links);
    inflow_clear(links->with.inflow);
    FOR_USED_BATCHES (batch, batches)
        link_batch(links, batch, (int)(batch - batches->all));
}

Group links_group(const Links *links, int batch, int *inner_blocks)
{
    const BatchLinks *own = &links->of_batch[batch];
    char *tables = own->tables.memory;
    Group group = links->with.batches->all[batch].group;
    group.links = (FaceLinks *)tables;
    group.zip_links = (ZipLinks *)(tables + own->zips);
    group.gathers = (Gather *)(tables + own->gathers);
    group.order = (int32_t *)(tables + own->order);
    group.matches = links->matches.memory;
    group.inflow = inflow_array(links->with.inflow);
    group.face_row = own->face_row;
    group.passes_done = own->passes_done.memory;
    *inner_blocks = own->inner_blocks;
    return group;
}

void links_face_set(const Links *links, int set, void **arrays)
{
    size_t bytes = links->face_array_rows * row_bytes(links->with.device);
    for (int field = PHI; field <= PSI; field++)
        arrays[field] = (char *)links->face_values.memory + (size_t)(2 * set + field) * bytes;
}

static void match_points(Links *links)
{
    const Device *device = links->with.device;
    Matches matches;
    match_face_points(links->with.order, matches.points);
    for (int way = 0; way < ORIENTATION_COUNT; way++) {
        for (int j = 0; j < MOST_POINTS_ON_FACE; j++) /* here orientation 0 serves a face of any kind */
            matches.bytes[way][j] = (uint16_t)((way ? matches.points[way][j] : j) * row_bytes(device));
        bool keeps_order = way == find_orientation(orientation_corner_count(way), (const int[]){0, 1, 2, 3});
        links->atlas.zip_orientations[way] = (uint8_t)(keeps_order ? 0 : way);
    }
    buffer_upload(device, &links->matches, &matches, sizeof matches);
}

Links *links_create(LinkNeeds needs)
{
    Links *links = NEW(Links, 1);
    links->with = needs;
    links->zero_rows = needs.device->backend->zips_half_fluxes ? needs.face_rows : 0;
    links->atlas = (FaceAtlas){.device = needs.device,
                               .band = needs.band,
                               .halo = needs.halo,
                               .flow = needs.flow,
                               .rule = needs.rule,
                               .face_points[GHOSTS] = 1};
    match_points(links);
    return links;
}

void links_free(Links *links)
{
    const Device *device = links->with.device;
    for (BatchLinks *own = links->of_batch; own < links->of_batch + BATCH_COUNT; own++) {
        buffer_free(device, &own->tables);
        buffer_free(device, &own->passes_done);
    }
    buffer_free(device, &links->face_values);
    buffer_free(device, &links->matches);
    release(links->faces.items);
    release(links->zips.items);
    release(links->gathers.items);
    release(links->is_remote.items);
    release(links);
}
