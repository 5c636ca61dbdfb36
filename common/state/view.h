/* A divided state as an ordinary one on a smaller mesh, for a look at its field. Such a state has no psi, no problem
 * and no history. All are collective. */
#pragma once
#include "mesh/share.h"
#include "state/state.h"

/* On a share's mesh. Where that is whole, it borrows all that it has. */
typedef struct {
    const MeshShare *share;
    State state;
} ShareView;

/* It has no means and no band until it takes them. */
ShareView share_view_create(const State *divided, const MeshShare *share);
void share_view_free(ShareView *view);
void share_view_take_means(ShareView *view, const State *divided);
void share_view_take_band(ShareView *view, const State *divided);

/* The whole band and the cells beside it, on every rank. */
typedef struct {
    Excerpt excerpt;
    State state;
} BandView;

BandView band_view_create(const State *divided, const DividedMesh *whole);
void band_view_free(BandView *view);
