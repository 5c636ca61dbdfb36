/* The tables of drops, and of the phase as a whole. */
#include <stdlib.h>

#include "flow/flow.h"
#include "geometry/drops.h"
#include "geometry/seams.h"
#include "output/tables.h"

/* Integrals over a drop. Its positions are taken from its anchor, the short way round a periodic mesh. */
typedef struct {
    double volume, area;
    Vector anchor, moment, momentum;
} Totals;

typedef struct {
    const State *state;
    Drops drops;
    Contour contour;
    int *vertex_drops;
    BoxTree tree;
    Periods periods;
    Flow flow;
    Totals *totals;
} Census;

static Contour open_contour(const State *state)
{
    return contour_create(state, &(ContourOptions){.level_count = 1, .levels = {0.5}, .open = true});
}

/* The contour may be placed a little outside the cells that the drop's own values pass 1/2 in. */
static int drop_beside(const Census *c, int cell, Vector x)
{
    const Mesh *mesh = &c->state->mesh;
    int drop = drop_in_cell(&c->drops, cell, x);
    for (int face = 0; face < cell_info(mesh, cell)->faces && drop < 0; face++) {
        int other = mesh->neighbours[face_index(mesh, cell, face)];
        drop = other < 0 ? -1 : drop_in_cell(&c->drops, other, x);
    }
    return drop;
}

static void add_areas(Census *c)
{
    c->vertex_drops = NEW(int, c->contour.vertices.count);
    for (size_t vertex = 0; vertex < c->contour.vertices.count; vertex++)
        c->vertex_drops[vertex] = -1;
    FOR_EACH (piece, c->contour.pieces) {
        int drop = drop_beside(c, piece->cell, c->contour.vertices.items[piece->vertex[0]].x);
        for (int k = 0; k < c->contour.dimension && drop >= 0; k++)
            c->vertex_drops[piece->vertex[k]] = drop;
        if (drop >= 0)
            c->totals[drop].area += contour_piece_area(&c->contour, piece);
    }
}

static double vertex_distance(void *context, int vertex, Vector x)
{
    const Census *c = context;
    Vector gap = minus(c->contour.vertices.items[vertex].x, x);
    return c->vertex_drops[vertex] < 0 ? INFINITY : dot(gap, gap);
}

static int nearest_drop(Census *c, Vector x)
{
    double squared = INFINITY;
    int nearest = -1;
    for (int k = 0; k <= 2 * c->contour.shift_count && c->tree.nodes; k++) {
        Vector image = seam_image(&c->contour, x, k % 2 ? (k + 1) / 2 : -k / 2);
        int found = box_tree_nearest(&c->tree, image, vertex_distance, c, &squared);
        nearest = found >= 0 ? found : nearest;
    }
    return nearest < 0 ? -1 : c->vertex_drops[nearest];
}

/* The profile's tail, outside any drop, goes to the nearest. */
static void add_phase(Census *c, Place place, Vector x, double phi, double measure)
{
    int drop = phi > 0.5 ? drop_in_cell(&c->drops, place.cell, x) : -1;
    if (phi == 0 || (drop < 0 && (drop = nearest_drop(c, x)) < 0))
        return;
    Totals *totals = &c->totals[drop];
    Vector offset =
        minus(periods_wrap(&c->periods, plus(c->periods.centre, minus(x, totals->anchor))), c->periods.centre);
    totals->volume += phi * measure;
    totals->moment = along(totals->moment, phi * measure, offset);
    totals->momentum =
        along(totals->momentum, phi * measure, flow_shown_velocity(&c->flow, c->state->clock.time, x, place));
}

static void add_volumes(Census *c)
{
    const State *state = c->state;
    const Mesh *mesh = &state->mesh;
    Metrics *metrics = metrics_create(mesh, state->order);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        if (state_band_position(state, cell) < 0) {
            add_phase(c, (Place){cell, cell_info(mesh, cell)->centre}, cell_centre(mesh, cell), state->means[cell],
                      cell_volume(mesh, cell));
            continue;
        }
        CellMetrics geometry;
        double phi[MOST_POINTS];
        cell_metrics(metrics, cell, &geometry);
        state_cell_values(state, cell, phi, NULL);
        for (int i = 0; i < geometry.element->points; i++)
            add_phase(c, (Place){cell, geometry.element->xi[i]}, geometry.x[i], phi[i], point_measure(&geometry, i));
    }
    metrics_free(metrics);
}

static int compare_volumes(const void *a, const void *b)
{
    const Totals *one = a, *other = b;
    return (one->volume < other->volume) - (one->volume > other->volume);
}

void write_drops(FILE *stream, const State *state, bool is_first)
{
    Census c = {.state = state,
                .drops = drops_find(state),
                .contour = open_contour(state),
                .periods = mesh_periods(&state->mesh),
                .flow = flow_create(&state->problem.flow, &state->mesh)};
    c.totals = NEW(Totals, c.drops.count);
    FOR_EACH (part, c.drops.parts)
        c.totals[part->drop].anchor = part->centre;
    if (c.contour.vertices.count)
        c.tree = contour_vertex_tree(&c.contour);
    add_areas(&c);
    add_volumes(&c);
    qsort(c.totals, (size_t)c.drops.count, sizeof *c.totals, compare_volumes);
    if (is_first)
        fputs("time\tdrop\tvolume\tarea\tx\ty\tz\tu\tv\tw\n", stream);
    for (int drop = 0; drop < c.drops.count; drop++) {
        const Totals *own = &c.totals[drop];
        double weight = own->volume > 0 ? 1 / own->volume : 0;
        Vector x = periods_wrap(&c.periods, along(own->anchor, weight, own->moment)), u = scaled(weight, own->momentum);
        fprintf(stream, "%.17g\t%d\t%.12g\t%.9g\t%.12g\t%.12g\t%.12g\t%.9g\t%.9g\t%.9g\n", state_time(state), drop + 1,
                own->volume, own->area, x.x, x.y, x.z + 0.0, u.x, u.y, u.z + 0.0);
    }
    drops_free(&c.drops);
    contour_free(&c.contour);
    box_tree_free(&c.tree);
    flow_free(&c.flow);
    release(c.vertex_drops);
    release(c.totals);
}

static Vector first_moment(const State *state)
{
    const Mesh *mesh = &state->mesh;
    Metrics *metrics = metrics_create(mesh, state->order);
    Vector moment = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        if (state->means[cell] == 0 && state_band_position(state, cell) < 0)
            continue;
        CellMetrics geometry;
        double phi[MOST_POINTS];
        cell_metrics(metrics, cell, &geometry);
        state_cell_values(state, cell, phi, NULL);
        for (int i = 0; i < geometry.element->points; i++)
            moment = along(moment, phi[i] * point_measure(&geometry, i), geometry.x[i]);
    }
    metrics_free(metrics);
    return moment;
}

void write_measures(FILE *stream, const State *state, bool is_first)
{
    const Mesh *mesh = &state->mesh;
    Lattices lattices = lattices_create(state, 0);
    Contour contour = open_contour(state);
    Drops drops = drops_find(state);
    double row[RECORD_COLUMNS], enclosed = 0, area = 0;
    state_present_record(state, 0, 0, row);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        enclosed += sharp_fraction(&lattices, cell) * cell_volume(mesh, cell);
    FOR_EACH (piece, contour.pieces)
        area += contour_piece_area(&contour, piece);
    Vector x = scaled(row[RECORD_VOLUME] > 0 ? 1 / row[RECORD_VOLUME] : 0, first_moment(state));
    if (is_first)
        fputs("time\tvolume\tenclosed\tarea\tx\ty\tz\tdrops\n", stream);
    fprintf(stream, "%.17g\t%.17g\t%.9g\t%.9g\t%.12g\t%.12g\t%.12g\t%d\n", state_time(state), row[RECORD_VOLUME],
            enclosed, area, x.x + 0.0, x.y + 0.0, x.z + 0.0, drops.count);
    drops_free(&drops);
    contour_free(&contour);
    lattices_free(&lattices);
}
