/* What lies beyond each face of a block: other band cells, whose values are gathered, or an outer face of some kind. */
#pragma once
#include "layout.h"

/* Some lanes of a face whose neighbours lie in one face of one block. */
typedef struct {
    uint32_t row; /* of that face, in the trace and flux arrays */
    uint32_t lanes;
    uint32_t orientation;
    int32_t block; /* in the same group, or -1 */
} Gather;

/* The left side of a face forms the common flux (LDG's side a). */
enum { LEFT_SIDE, RIGHT_SIDE, BOTH_SIDES };

/* An outer face has no band cell beyond it. physics/boundary.h says what each kind lets through. */
typedef enum { EMPTY_BULK, FULL_BULK, WALL, OPENING, INLET, OUTER_KINDS } OuterKind;

/* One face of a block. The masks have a bit a lane, and the pairs are indexed by side. */
typedef struct {
    uint32_t side[2];
    uint32_t outer;
    uint16_t of_kind[OUTER_KINDS];
    int32_t inflow; /* first of the inlets' rows of phi, then psi, in the inflow array; -1 for none */
    uint32_t first_gather[2], gather_count[2]; /* the right side's follow the left side's */
    uint8_t lane[MOST_LANES];                  /* of each neighbour */
} FaceLinks;

ALWAYS_INLINE uint32_t bulk_lanes(const FaceLinks *links)
{
    return links->of_kind[EMPTY_BULK] | links->of_kind[FULL_BULK];
}

/* Those on the mesh's boundary. */
ALWAYS_INLINE uint32_t boundary_lanes(const FaceLinks *links)
{
    return links->outer & ~bulk_lanes(links);
}

ALWAYS_INLINE uint32_t first_gather(const FaceLinks *links, int side)
{
    return links->first_gather[side == RIGHT_SIDE ? RIGHT_SIDE : LEFT_SIDE];
}

ALWAYS_INLINE uint32_t gather_count(const FaceLinks *links, int side)
{
    return side == BOTH_SIDES ? links->gather_count[LEFT_SIDE] + links->gather_count[RIGHT_SIDE]
                              : links->gather_count[side];
}

/* A back end may zip the half fluxes, so that one load fetches a cell's for both fields. Of the lanes in each ZIP_BYTES
 * of a row, the first half then have theirs side by side in phi's array, and the others in psi's. */
enum { ZIP_BYTES = 16, MOST_ZIPPED_LANES = 8 };

/* Where each lane of a face finds its neighbour's zipped half fluxes, or zeros. */
typedef struct {
    uint32_t first[MOST_ZIPPED_LANES];      /* element, from the start of phi's array */
    uint8_t orientation[MOST_ZIPPED_LANES]; /* zero for any that keeps the points' order */
} ZipLinks;

/* For each orientation, the neighbour's point that meets each of a face's. */
typedef struct {
    uint8_t points[ORIENTATION_COUNT][MOST_POINTS_ON_FACE];
    uint16_t bytes[ORIENTATION_COUNT][MOST_POINTS_ON_FACE]; /* from the face's first row to that point's */
} Matches;

/* Those across one face of a block. */
typedef struct {
    const Gather *gathers;
    uint32_t count;
    const uint8_t *lane;
    const Matches *matches;
    const ZipLinks *zip_links;
} Neighbours;
