#include "state/view.h"

#include <stdlib.h>
#include <string.h>

static State bare_state(const State *divided, const Mesh *mesh)
{
    return (State){.mesh = *mesh,
                   .order = divided->order,
                   .preset = divided->preset,
                   .scheme = divided->scheme,
                   .size = divided->size,
                   .clock = divided->clock,
                   .points_per_cell = divided->points_per_cell};
}

static State state_of_excerpt(const State *divided, const Excerpt *excerpt, const DividedMesh *whole)
{
    State state = bare_state(divided, &excerpt->mesh);
    state.node_sizes = excerpt_node_rows(excerpt, whole, divided->node_sizes, sizeof(double));
    state.stretches = excerpt_cell_rows(excerpt, whole, divided->stretches, sizeof(CellStretch));
    return state;
}

static void release_arrays(State *state)
{
    state_drop_band(state);
    RELEASE(state->node_sizes, state->stretches, state->means);
}

ShareView share_view_create(const State *divided, const MeshShare *share)
{
    if (share->whole)
        return (ShareView){share, state_of_excerpt(divided, share->excerpt, share->whole)};
    ShareView view = {share, bare_state(divided, share->mesh)};
    view.state.node_sizes = divided->node_sizes;
    view.state.stretches = divided->stretches;
    return view;
}

void share_view_free(ShareView *view)
{
    if (view->share->whole)
        release_arrays(&view->state);
}

void share_view_take_means(ShareView *view, const State *divided)
{
    State *state = &view->state;
    if (!view->share->whole) {
        state->means = divided->means;
        return;
    }
    state->means = state->means ? state->means : NEW(double, state->mesh.cell_count);
    share_collect(view->share, divided->means, sizeof(double), state->means);
}

/* As it travels. */
typedef struct {
    int32_t cell;
    double phi[];
} BandRow;

typedef struct {
    int32_t cell;
    const double *phi;
} RowPlace;

static void place_rows(const Mail *mail, size_t row_bytes, RowPlace *places)
{
    for (size_t k = 0; k < mail->count; k++) {
        const BandRow *row = (const BandRow *)((const char *)mail->items + k * row_bytes);
        places[k] = (RowPlace){row->cell, row->phi};
    }
}

void share_view_take_band(ShareView *view, const State *divided)
{
    State *state = &view->state;
    if (!view->share->whole) {
        state->band_count = divided->band_count;
        state->band_cells = divided->band_cells;
        state->phi = divided->phi;
        return;
    }
    size_t points = (size_t)state->points_per_cell, phi_bytes = points * sizeof(double);
    size_t row_bytes = sizeof(BandRow) + phi_bytes, count = (size_t)divided->band_count;
    char *rows = allocate(count, row_bytes);
    for (size_t k = 0; k < count; k++) {
        BandRow *row = (BandRow *)(rows + k * row_bytes);
        row->cell = divided->band_cells[k];
        memcpy(row->phi, divided->phi + k * points, phi_bytes);
    }
    Mail own = share_send(view->share, rows, count, row_bytes);
    release(rows);
    Mail copies = share_forward(view->share, own.items, own.count, row_bytes);
    count = own.count + copies.count;
    RowPlace *places = NEW(RowPlace, count);
    place_rows(&own, row_bytes, places);
    place_rows(&copies, row_bytes, places + own.count);
    qsort(places, count, sizeof *places, compare_cells);
    state->band_count = (int)count;
    RESIZE(state->band_cells, count);
    RESIZE(state->phi, count * points);
    for (size_t k = 0; k < count; k++) {
        state->band_cells[k] = places[k].cell;
        memcpy(state->phi + k * points, places[k].phi, phi_bytes);
    }
    release(places);
    mail_free(&own);
    mail_free(&copies);
}

static Excerpt excerpt_round(const DividedMesh *whole, const int32_t *band, size_t count)
{
    size_t faces = (size_t)whole->mesh.faces_per_cell;
    int32_t *numbers = memcpy(NEW(int32_t, count * (1 + faces)), band, count * sizeof *band);
    Column neighbours = {whole->mesh.neighbours, numbers + count, faces * sizeof(int32_t)};
    mail_fetch_rows(whole->team, whole->cell_count, band, count, &neighbours, 1);
    Excerpt excerpt = excerpt_create(whole, numbers, count * (1 + faces));
    release(numbers);
    return excerpt;
}

BandView band_view_create(const State *divided, const DividedMesh *whole)
{
    const Team *team = whole->team;
    size_t own = (size_t)divided->band_count, row_bytes = (size_t)divided->points_per_cell * sizeof(double), count;
    int32_t *band = team_concatenate(team, divided->band_cells, own, sizeof *band, true, &count);
    BandView view = {.excerpt = excerpt_round(whole, band, count)};
    State *state = &view.state;
    *state = state_of_excerpt(divided, &view.excerpt, whole);
    state->means = excerpt_cell_rows(&view.excerpt, whole, divided->means, sizeof(double));
    for (size_t k = 0; k < count; k++)
        band[k] = excerpt_cell(&view.excerpt, band[k]);
    state->band_count = (int)count;
    state->band_cells = band;
    state->phi = team_concatenate(team, divided->phi, own, row_bytes, true, &count);
    return view;
}

void band_view_free(BandView *view)
{
    release_arrays(&view->state);
    excerpt_free(&view->excerpt);
}
