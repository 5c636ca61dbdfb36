#include "geometry/facets.h"

#include "base/key_table.h"
#include "geometry/layer.h"

/* Of a whole cell's section. A facet far smaller than this is the profile's noise, and stays at its node. */
static const double FAINT_AREA = 1e-3;

/* Integrals of N grad(phi), and of that times the offset from the node along each axis. */
typedef struct {
    Vector area, moments[3];
} Moments;

typedef struct {
    int32_t node;
    int64_t origin;
    Moments sums;
    Vector wall;
    double size, angle, weight;
    bool on_boundary;
} Corner;

typedef LIST(Corner) Corners;

/* The corners' hat functions at an element's points. */
typedef struct {
    Matrix values, slopes[3]; /* with MOST_CORNERS columns */
    Matrix face_slopes[3];
    Matrix traces; /* phi's values at the flux points from those at the solution points */
} Hats;

typedef struct {
    const State *state;
    const Metrics *metrics;
    HostCells host;
    Hats hats[KIND_COUNT];
    int32_t *of_node;
    bool *is_in_band;
    Corners corners, wall_corners;
    KeyTable wall_keys;
} Gathering;

/* Frees the matrix. */
static Matrix widened(Matrix by_corner)
{
    Matrix wide = matrix_new(by_corner.rows, MOST_CORNERS);
    for (int i = 0; i < wide.rows; i++)
        for (int k = 0; k < by_corner.columns; k++)
            matrix_row(wide, i)[k] = matrix_row(by_corner, i)[k];
    matrix_free(by_corner);
    return wide;
}

static Hats hats_create(const Element *element)
{
    const Basis *linear = lattice_basis(element->kind, 1);
    const Vector *on_faces = element->xi + element->points;
    Hats hats = {.values = widened(basis_at(linear, element->xi, element->points + element->face_points, -1)),
                 .traces = basis_at(element->basis, on_faces, element->face_points, -1)};
    for (int axis = 0; axis < table_dimension(element->table); axis++) {
        hats.slopes[axis] = widened(basis_at(linear, element->xi, element->points, axis));
        hats.face_slopes[axis] = basis_at(element->basis, on_faces, element->face_points, axis);
    }
    return hats;
}

static void hats_free(Hats *hats)
{
    matrix_free(hats->values);
    matrix_free(hats->traces);
    for (int axis = 0; axis < 3; axis++) {
        matrix_free(hats->slopes[axis]);
        matrix_free(hats->face_slopes[axis]);
    }
}

static void add_moments(Moments *sums, Vector area, Vector offset)
{
    sums->area = plus(sums->area, area);
    for (int axis = 0; axis < 3; axis++)
        sums->moments[axis] = along(sums->moments[axis], offset.at[axis], area);
}

/* Something for each of four corners, which the compiler takes at once. */
enum { AT_ONCE = 4 };
typedef double Fours __attribute__((vector_size(AT_ONCE * sizeof(double)), aligned(sizeof(double))));

/* Their moments, about the cell's first corner. */
typedef struct {
    Fours area[3], moments[3][3];
} FourMoments;

/* One band cell. */
typedef struct {
    int cell, corner_count;
    CellMetrics metrics;
    const Hats *hats;
    const double *phi;
    int32_t nodes[MOST_CORNERS];
    Corner *corners[MOST_CORNERS];
    double size;
    Vector origin;
    FourMoments sums[MOST_CORNERS / AT_ONCE];
} Visit;

static double resolved_size(const Gathering *g, int cell)
{
    const Mesh *mesh = &g->state->mesh;
    CellStretch stretch = state_stretch(g->state, cell);
    double longest = is_stretched(&stretch)
                         ? largest_stretch_beside(&stretch, layer_at(mesh, cell, cell_centre(mesh, cell)).across)
                         : 1;
    return larger(g->host.sizes[cell], longest * state_size_at(g->state, cell, cell_info(mesh, cell)->centre));
}

static void find_corners(Gathering *g, Visit *v)
{
    for (int k = 0; k < v->corner_count; k++) {
        int32_t node = v->nodes[k] = cell_corner(&g->state->mesh, v->cell, k);
        int32_t twin = g->host.twins ? g->host.twins[node] : node;
        if (!g->of_node[twin]) {
            APPEND(g->corners, (Corner){node, .origin = (int64_t)v->cell * MOST_CORNERS + k});
            g->of_node[twin] = (int32_t)g->corners.count;
        }
        g->of_node[node] = g->of_node[twin];
    }
    for (int k = 0; k < v->corner_count; k++) {
        v->corners[k] = &g->corners.items[g->of_node[v->nodes[k]] - 1];
        v->corners[k]->size = larger(v->corners[k]->size, v->size);
    }
}

static inline const Fours *fours_at(Matrix hats, int point, int first_corner)
{
    return (const Fours *)(matrix_row(hats, point) + first_corner);
}

/* These are inlined for each dimension, so that the sums stay in registers. */
#define FOR_EACH_AXIS(axis) _Pragma("GCC unroll 3") for (int axis = 0; axis < dimension; axis++)

/* By parts, so that phi's jumps between cells count and its slopes are not needed. */
static inline __attribute__((always_inline)) void add_inside(Visit *v, int first_corner, int dimension)
{
    const Element *element = v->metrics.element;
    double measure = kind_info(element->kind)->measure;
    FourMoments sums = {0};
    for (int i = 0; i < element->points; i++) {
        double weight = v->phi[i] * element->weights[i] * measure;
        Vector offset = minus(v->metrics.x[i], v->origin);
        Fours mass = weight * v->metrics.jacobian[i] * *fours_at(v->hats->values, i, first_corner);
        FOR_EACH_AXIS (component) {
            Fours slope = {0};
            FOR_EACH_AXIS (axis)
                slope += v->metrics.adjugate[i][axis].at[component] * *fours_at(v->hats->slopes[axis], i, first_corner);
            slope *= weight;
            sums.area[component] += slope;
            FOR_EACH_AXIS (axis)
                sums.moments[axis][component] += offset.at[axis] * slope;
            sums.moments[component][component] += mass;
        }
    }
    v->sums[first_corner / AT_ONCE] = sums;
}

static double face_point_weight(const Element *element, int point)
{
    return element->face_weights[point] * kind_info(element->kind)->measure;
}

/* `beyond` is phi there, or NaN for the cell's own. */
static inline __attribute__((always_inline)) void add_outer_face(Visit *v, Face face, double beyond, int dimension)
{
    const Element *element = v->metrics.element;
    for (int j = face.start; j < face.start + face.size; j++) {
        double phi = isnan(beyond) ? inner_product(matrix_row(v->hats->traces, j), v->phi, element->points) : beyond;
        Vector area = scaled(-phi * face_point_weight(element, j), v->metrics.normal[j]);
        Vector offset = minus(v->metrics.x[element->points + j], v->origin);
        for (int first = 0; first < v->corner_count; first += AT_ONCE) {
            FourMoments *sums = &v->sums[first / AT_ONCE];
            FOR_EACH_AXIS (component) {
                Fours part = area.at[component] * *fours_at(v->hats->values, element->points + j, first);
                sums->area[component] += part;
                FOR_EACH_AXIS (axis)
                    sums->moments[axis][component] += offset.at[axis] * part;
            }
        }
    }
}

static inline __attribute__((always_inline)) void add_moments_of_cell(const Gathering *g, Visit *v, int dimension)
{
    const Mesh *mesh = &g->state->mesh;
    for (int first = 0; first < v->corner_count; first += AT_ONCE)
        add_inside(v, first, dimension);
    for (int face = 0; face < cell_info(mesh, v->cell)->faces; face++) {
        size_t index = face_index(mesh, v->cell, face);
        int other = mesh->neighbours[index];
        bool ends = other < 0 || (mesh->links[index] & LINK_PERIODIC && !g->host.twins);
        if (ends || (!g->is_in_band[other] && bulk_value(g->state->means[other])))
            add_outer_face(v, table_face(v->metrics.element->table, face), ends ? NAN : 1, dimension);
    }
    for (int k = 0; k < v->corner_count; k++) {
        const FourMoments *own = &v->sums[k / AT_ONCE];
        Moments *sums = &v->corners[k]->sums;
        Vector shift = minus(v->origin, mesh->nodes[v->nodes[k]]);
        FOR_EACH_AXIS (component) {
            double area = own->area[component][k % AT_ONCE];
            sums->area.at[component] += area;
            FOR_EACH_AXIS (axis)
                sums->moments[axis].at[component] += own->moments[axis][component][k % AT_ONCE] + shift.at[axis] * area;
        }
    }
}

/* Walls that meet at an edge of the domain each have a corner of their own there. */
static Corner *wall_corner(Gathering *g, int cell, int32_t node, Vector normal)
{
    for (int32_t key[] = {node, 0};; key[1]++) {
        size_t number = (size_t)key_table_add(&g->wall_keys, key);
        if (number == g->wall_corners.count)
            APPEND(g->wall_corners, (Corner){node, (int64_t)cell * MOST_CORNERS, .wall = scaled(1e-100, normal)});
        if (dot(unit(g->wall_corners.items[number].wall), normal) > M_SQRT1_2)
            return &g->wall_corners.items[number];
    }
}

static void add_wall_face(Gathering *g, const Visit *v, int index)
{
    const Mesh *mesh = &g->state->mesh;
    const Element *element = v->metrics.element;
    const KindInfo *info = kind_info(element->kind);
    Face face = table_face(element->table, index);
    double angle = g->host.angles ? g->host.angles[face_index(mesh, v->cell, index)] : M_PI / 2;
    CellMap map;
    cell_map(mesh, v->cell, &map);
    for (int j = face.start; j < face.start + face.size; j++) {
        Frame frame = map_frame(&map, element->xi[element->points + j]);
        Vector slope = {0}, normal = unit(v->metrics.normal[j]);
        for (int axis = 0; axis < mesh->dimension; axis++)
            slope.at[axis] = inner_product(matrix_row(v->hats->face_slopes[axis], j), v->phi, element->points);
        slope = frame_gradient(&frame, slope);
        slope = scaled(-face_point_weight(element, j) * norm(v->metrics.normal[j]),
                       along(slope, -dot(slope, normal), normal));
        for (int n = 0; n < info->face_corner_count[index]; n++) {
            int k = info->face_corner[index][n];
            Vector length = scaled(matrix_row(v->hats->values, element->points + j)[k], slope);
            Corner *corner = wall_corner(g, v->cell, v->nodes[k], normal);
            add_moments(&corner->sums, length, minus(v->metrics.x[element->points + j], mesh->nodes[v->nodes[k]]));
            corner->wall = along(corner->wall, norm(length), normal);
            corner->angle += norm(length) * angle;
            corner->weight += norm(length);
            corner->size = larger(corner->size, v->size);
        }
    }
}

static void add_cell(Gathering *g, int position)
{
    const State *state = g->state;
    const Mesh *mesh = &state->mesh;
    Visit v;
    v.cell = state->band_cells[position];
    v.corner_count = cell_info(mesh, v.cell)->corners;
    v.hats = &g->hats[mesh->kinds[v.cell]];
    v.phi = state->phi + (size_t)position * (size_t)state->points_per_cell;
    v.size = resolved_size(g, v.cell);
    cell_metrics(g->metrics, v.cell, &v.metrics);
    find_corners(g, &v);
    v.origin = mesh->nodes[v.nodes[0]];
    mesh->dimension == 2 ? add_moments_of_cell(g, &v, 2) : add_moments_of_cell(g, &v, 3);
    for (int face = 0; face < cell_info(mesh, v.cell)->faces; face++) {
        if (mesh->neighbours[face_index(mesh, v.cell, face)] >= 0 || face_is_on_axis(mesh, v.cell, face))
            continue;
        for (int k = 0; k < cell_info(mesh, v.cell)->face_corner_count[face]; k++)
            v.corners[cell_info(mesh, v.cell)->face_corner[face][k]]->on_boundary = true;
        if (g->host.walls[v.cell] >> face & 1)
            add_wall_face(g, &v, face);
    }
}

/* `dimension` is that of the facet. */
static Vector centre_of(const Mesh *mesh, const Corner *corner, int dimension)
{
    Vector area = corner->sums.area, offset = {0};
    double faint = FAINT_AREA * (dimension > 0 ? corner->size : 1) * (dimension > 1 ? corner->size : 1);
    for (int axis = 0; axis < mesh->dimension; axis++)
        offset.at[axis] = clamp(dot(corner->sums.moments[axis], area) / (dot(area, area) + faint * faint),
                                -corner->size, corner->size);
    return plus(mesh->nodes[corner->node], offset);
}

Facets facets_create(const State *state, const Metrics *metrics, HostCells host)
{
    const Mesh *mesh = &state->mesh;
    Gathering g = {state,
                   metrics,
                   host,
                   .of_node = NEW(int32_t, mesh->node_count),
                   .is_in_band = NEW(bool, mesh->cell_count),
                   .wall_keys.key_words = 2};
    for (int position = 0; position < state->band_count; position++)
        g.is_in_band[state->band_cells[position]] = true;
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (metrics->kinds[kind].element)
            g.hats[kind] = hats_create(metrics->kinds[kind].element);
    for (int position = 0; position < state->band_count; position++)
        if (host.counts[state->band_cells[position]])
            add_cell(&g, position);
    Facets facets = {.of_node = g.of_node};
    FOR_EACH (corner, g.corners) {
        APPEND(facets.facets, (InterfaceFacet){centre_of(mesh, corner, mesh->dimension - 1), corner->sums.area,
                                               corner->size, corner->on_boundary});
        APPEND(facets.facet_origins, corner->origin);
    }
    FOR_EACH (corner, g.wall_corners)
        if (corner->weight > 0) {
            APPEND(facets.contacts, (ContactFacet){centre_of(mesh, corner, mesh->dimension - 2), corner->sums.area,
                                                   unit(corner->wall), corner->angle / corner->weight, corner->size});
            APPEND(facets.contact_origins, corner->origin);
        }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        hats_free(&g.hats[kind]);
    RELEASE(g.corners.items, g.wall_corners.items, g.is_in_band);
    key_table_free(&g.wall_keys);
    return facets;
}

void facets_free(Facets *facets)
{
    RELEASE(facets->facets.items, facets->contacts.items, facets->of_node, facets->facet_origins.items,
            facets->contact_origins.items);
}
