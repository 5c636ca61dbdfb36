/* A 2D state, or a slice of a 3D one. The polynomials are sampled at every pixel, so any zoom is smooth. */
#include "geometry/cell_field.h"
#include "output/exact.h"
#include "picture/panel.h"

typedef struct {
    const Panel *panel;
    const State *state;
    size_t count;
    Place *places;
    double *values;    /* NaN outside the mesh, and on land */
    int *first, *next; /* the pixels of each cell, as lists that count from one */
} Raster;

static Vector pixel_point(const Panel *panel, double x, double y)
{
    Vector point = panel->box.low, size = minus(panel->box.high, panel->box.low);
    point.at[panel->across] += size.at[panel->across] * x / panel->width;
    point.at[panel->up] += size.at[panel->up] * (1 - y / panel->height);
    return point;
}

static Raster raster_create(const Panel *panel, const State *state)
{
    size_t count = (size_t)panel->width * (size_t)panel->height;
    Raster raster = {
        panel, state, count, NEW(Place, count), NEW(double, count), NEW(int, state->mesh.cell_count), NEW(int, count)};
    Locator locator = locator_create(&state->mesh);
#pragma omp parallel for schedule(dynamic, 8)
    for (int y = 0; y < panel->height; y++) {
        Place *row = raster.places + (size_t)y * (size_t)panel->width;
        for (int x = 0; x < panel->width; x++)
            row[x] = locate(&locator, pixel_point(panel, x + 0.5, y + 0.5), x ? row[x - 1].cell : -1);
    }
    const int32_t *closed = state->problem.flow.closed;
    for (size_t i = 0; i < count; i++)
        if (raster.places[i].cell >= 0 && !(closed && closed[raster.places[i].cell] & DRY)) {
            raster.next[i] = raster.first[raster.places[i].cell];
            raster.first[raster.places[i].cell] = (int)i + 1;
        }
    locator_free(&locator);
    return raster;
}

static void raster_free(Raster *raster)
{
    void *arrays[] = {raster->places, raster->values, raster->first, raster->next};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
}

static void sample_field(Raster *raster, bool psi)
{
    const State *state = raster->state;
    for (size_t i = 0; i < raster->count; i++)
        raster->values[i] = NAN;
#pragma omp parallel for schedule(dynamic, 16)
    for (int cell = 0; cell < state->mesh.cell_count; cell++) {
        if (!raster->first[cell])
            continue;
        double values[MOST_POINTS];
        bool constant = state_band_position(state, cell) < 0;
        const Basis *basis = solution_basis((Kind)state->mesh.kinds[cell], state->order);
        state_cell_values(state, cell, psi ? NULL : values, psi ? values : NULL);
        for (int i = raster->first[cell] - 1; i >= 0; i = raster->next[i] - 1)
            raster->values[i] = constant ? values[0] : basis_interpolate(basis, values, raster->places[i].xi, -1);
    }
}

static void sample_exact(Raster *raster)
{
    const Mesh *mesh = &raster->state->mesh;
    Exact *exact = exact_create(raster->state, "picture: --exact: the state");
    for (size_t i = 0; i < raster->count; i++)
        raster->values[i] = NAN;
#pragma omp parallel for schedule(dynamic, 16)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        if (!raster->first[cell])
            continue;
        CellMap map;
        cell_map(mesh, cell, &map);
        Sounding centre = exact_sounding(exact, cell, cell_centre(mesh, cell), true, (Sounding){0});
        double d = centre.distance;
        bool is_far = fabs(d) > box_diagonal(cell_box(mesh, cell));
        for (int i = raster->first[cell] - 1; i >= 0; i = raster->next[i] - 1)
            raster->values[i] =
                is_far ? d
                       : exact_sounding(exact, cell, map_position(&map, raster->places[i].xi), true, centre).distance;
    }
    exact_free(exact);
}

static void paint_field(const Raster *raster, bool psi, Vector colour)
{
    const Panel *panel = raster->panel;
    const Vector white = {{1, 1, 1}}, outside = {{0.88, 0.88, 0.88}};
    double top = 1e-300;
    for (size_t i = 0; i < raster->count && psi; i++)
        top = fmax(top, fabs(raster->values[i]));
    cairo_surface_t *image = image_create(panel->width, panel->height);
    for (size_t i = 0; i < raster->count; i++) {
        double value = raster->values[i], depth = psi ? 0.8 * fabs(value) / top : 0.45 * clamp(value, 0, 1);
        Vector shade = along(white, depth, minus(psi ? state_colour(value < 0) : colour, white));
        set_pixel(image, (int)(i % (size_t)panel->width), (int)(i / (size_t)panel->width),
                  isnan(value) ? outside : shade);
    }
    image_paint(panel, image);
}

/* Marching squares between the pixels' centres. */
static void stroke_level(const Raster *raster, double level, Vector colour, double weight)
{
    static const int dx[] = {0, 1, 1, 0, 0}, dy[] = {0, 0, 1, 1, 0};
    const Panel *panel = raster->panel;
    for (int y = 0; y + 1 < panel->height; y++)
        for (int x = 0; x + 1 < panel->width; x++) {
            double v[5];
            for (int k = 0; k < 5; k++)
                v[k] = raster->values[(size_t)(y + dy[k]) * (size_t)panel->width + (size_t)(x + dx[k])] - level;
            for (int k = 0, found = 0; k < 4 && !isnan(v[0] + v[1] + v[2] + v[3]); k++) {
                if ((v[k] > 0) == (v[k + 1] > 0))
                    continue;
                double t = v[k] / (v[k] - v[k + 1]);
                (found++ % 2 ? cairo_line_to : cairo_move_to)(panel->cairo, x + 0.5 + dx[k] + t * (dx[k + 1] - dx[k]),
                                                              y + 0.5 + dy[k] + t * (dy[k + 1] - dy[k]));
            }
        }
    set_colour(panel->cairo, colour);
    cairo_set_line_width(panel->cairo, weight * panel->unit);
    cairo_stroke(panel->cairo);
}

static void trace_edges(const Raster *raster, int cell, unsigned faces)
{
    const Panel *panel = raster->panel;
    const Mesh *mesh = &raster->state->mesh;
    const KindInfo *info = cell_info(mesh, cell);
    Vector size = minus(panel->box.high, panel->box.low);
    CellMap map;
    cell_map(mesh, cell, &map);
    for (int face = 0, steps = mesh->order > 1 ? 12 : 1; face < info->faces; face++)
        for (int k = 0; k <= steps && faces >> face & 1; k++) {
            Vector from = info->corner[info->face_corner[face][0]], to = info->corner[info->face_corner[face][1]];
            Vector x = minus(map_position(&map, along(from, (double)k / steps, minus(to, from))), panel->box.low);
            (k ? cairo_line_to : cairo_move_to)(panel->cairo, x.x / size.x * panel->width,
                                                (1 - x.y / size.y) * panel->height);
        }
}

/* A slice has no edges of its own, so there the borders between pixels of different cells are drawn. */
static void stroke_mesh(const Raster *raster)
{
    const Panel *panel = raster->panel;
    const Mesh *mesh = &raster->state->mesh;
    size_t width = (size_t)panel->width;
    for (int cell = 0; cell < mesh->cell_count && mesh->dimension == 2; cell++)
        if (raster->first[cell])
            trace_edges(raster, cell, ~0U);
    for (size_t i = width; i < raster->count && mesh->dimension == 3; i++)
        for (int above = !(i % width); above < 2; above++)
            if (raster->places[i].cell != raster->places[i - (above ? width : 1)].cell) {
                size_t y = i / width;
                cairo_move_to(panel->cairo, (double)(i % width), (double)y);
                cairo_rel_line_to(panel->cairo, above, !above);
            }
    cairo_set_source_rgba(panel->cairo, 0, 0, 0, 0.25);
    cairo_set_line_width(panel->cairo, 0.6 * panel->unit);
    cairo_stroke(panel->cairo);
}

/* The rim of the mesh, with any baffles, and the coast. On a slice the grey outside shows them. */
static void stroke_boundary(const Raster *raster)
{
    const Mesh *mesh = &raster->state->mesh;
    const int32_t *closed = raster->state->problem.flow.closed;
    for (int cell = 0; cell < mesh->cell_count && mesh->dimension == 2; cell++) {
        unsigned faces = 0;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int other = mesh->neighbours[face_index(mesh, cell, face)];
            faces |= (unsigned)(other < 0 || (closed && closed[other] & DRY)) << face;
        }
        if (faces && !(closed && closed[cell] & DRY))
            trace_edges(raster, cell, faces);
    }
    cairo_set_source_rgb(raster->panel->cairo, 0.25, 0.25, 0.25);
    cairo_set_line_width(raster->panel->cairo, raster->panel->unit);
    cairo_stroke(raster->panel->cairo);
}

void draw_plane(const Panel *panel, State *const *states, int count)
{
    const PictureOptions *options = panel->options;
    int fill = options->fill >= 0 ? options->fill : count == 1 ? FILL_PHI : FILL_NONE;
    for (int k = 0; k < count; k++) {
        Raster raster = raster_create(panel, states[k]);
        bool has_field = states[k]->order;
        if (!k && has_field && fill != FILL_NONE) {
            sample_field(&raster, fill == FILL_PSI);
            paint_field(&raster, fill == FILL_PSI, state_colour(0));
        }
        if (!k && (options->mesh || !has_field))
            stroke_mesh(&raster);
        if (!k)
            stroke_boundary(&raster);
        if (has_field)
            sample_field(&raster, false);
        for (int i = 0; i < options->contour.level_count && has_field; i++)
            stroke_level(&raster, options->contour.levels[i], state_colour(k),
                         options->contour.levels[i] == 0.5 ? 2 : 1);
        if (has_field && options->exact) {
            sample_exact(&raster);
            stroke_level(&raster, 0, vector(0, 0, 0), 0.8);
        }
        raster_free(&raster);
    }
}
