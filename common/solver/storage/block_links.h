/* Finds what lies beyond each face of one block. Threads may link different blocks at once. */
#pragma once
#include "flow/flow.h"
#include "solver/parallel/halo.h"
#include "solver/storage/batches.h"
#include "state/bulk.h"

enum { GHOSTS = BATCH_COUNT }; /* a batch whose blocks are the halo's rows */

/* Where the faces' values lie in the arrays of values on faces, and who holds the cells. */
typedef struct {
    const Device *device;
    const Band *band;
    const Seat *seats;
    const Halo *halo;
    const Flow *flow;
    const BulkRule *rule;
    uint32_t face_start[GHOSTS + 1][MOST_FACES], face_points[GHOSTS + 1];
    uint32_t zip_places[MOST_ZIPPED_LANES];      /* of each lane's half fluxes in the first row */
    uint8_t zip_orientations[ORIENTATION_COUNT]; /* as ZipLinks gives them */
} FaceAtlas;

static inline uint32_t atlas_face_row(const FaceAtlas *atlas, Seat seat, int face)
{
    return atlas->face_start[seat.batch][face] +
           (uint32_t)slot_block(atlas->device, seat.slot) * atlas->face_points[seat.batch];
}

typedef struct {
    FaceLinks *faces; /* the block's own */
    ZipLinks *zips;   /* likewise, or null */
    Gather *gathers;  /* a list, with room for one more a lane and face */
    uint32_t gather_count;
} BlockLinks;

/* Returns whether the block has a neighbour on another rank. Its inlets have no rows yet. */
bool link_block(const FaceAtlas *atlas, const Batch *batch, int batch_index, int block, BlockLinks *links);
