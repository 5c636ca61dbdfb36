/* Marches over small simplices in each cell. The polynomials jump between cells, so a lattice node keeps the value
 * from the first cell that reaches it: all cells then agree on every sign, and the surface has no cracks. */
#include "geometry/contour.h"

#include "base/key_table.h"
#include "element/profile.h"
#include "geometry/cell_field.h"

/* The mean gap in phi between a clean profile and its polynomial stays below the first, and the gap at a node
 * that they put on different sides below the second. Both are for the level 1/2, and less towards 0 and 1. */
static const double CLEAN_GAP = 0.02, CLEAN_FLIP = 0.1;
/* In cells. A shorter period makes a slab, and fits are better within it. */
static const double LEAST_PERIOD = 6.5;

typedef struct {
    double value;
    int cell; /* that gave it */
} SharedNode;

typedef struct {
    const State *state;
    Lattices lattices;
    int divisions;
    bool capped;
    double level;
    Contour *contour;
    size_t first_vertex;
    KeyTable shared_nodes, edges;
    LIST(SharedNode) shared_values;
    int private_nodes; /* they get negative names */
    bool *queued;
    LIST(int) queue;
} March;

typedef struct {
    int cell;
    CellMap map;
    CellStretch stretch;
    const Subdivision *lattice;
    const Basis *basis;
    double phi[MOST_POINTS], distance[MOST_POINTS];             /* at the solution points */
    double own[MOST_LATTICE_NODES], values[MOST_LATTICE_NODES]; /* phi less the level: the cell's, and as agreed */
    int names[MOST_LATTICE_NODES];
    bool is_crossed; /* by the level, in its own values */
    bool clean; /* phi is a profile of the distance polynomial, which then places the contour better than its own */
} MarchCell;

static void enqueue(March *march, int cell)
{
    if (!march->queued[cell])
        APPEND(march->queue, cell);
    march->queued[cell] = true;
}

/* A node on a face is known by its weights on that face's corners. */
static void name_node(March *march, MarchCell *c, int node)
{
    const KindInfo *info = kind_info(c->map.kind);
    double weights[MOST_CORNERS];
    int32_t key[8] = {0}, ids[MOST_CORNERS];
    int count = 0;
    corner_weights(c->map.kind, c->lattice->nodes[node], weights);
    for (int corner = 0; corner < info->corners; corner++)
        if (weights[corner] > 1e-9)
            ids[count++] = cell_corner(&march->state->mesh, c->cell, corner);
    c->values[node] = c->own[node];
    if (count == info->corners) {
        c->names[node] = --march->private_nodes;
        return;
    }
    key_sort(ids, count);
    for (int k = 0; k < count; k++)
        for (int corner = 0; corner < info->corners; corner++)
            if (cell_corner(&march->state->mesh, c->cell, corner) == ids[k])
                key[k] = ids[k], key[4 + k] = (int32_t)lround(weights[corner] * march->divisions * march->divisions);
    c->names[node] = key_table_add(&march->shared_nodes, key);
    if (c->names[node] == (int)march->shared_values.count)
        APPEND(march->shared_values, (SharedNode){c->own[node], c->cell});
    c->values[node] = march->shared_values.items[c->names[node]].value;
}

/* phi's own polynomial gives poor derivatives; that through W logit(phi), which is nearly a distance, good ones. */
static Vector distance_gradient(const MarchCell *c, Vector xi)
{
    Vector gradient = {0};
    for (int axis = 0; axis < kind_info(c->map.kind)->dimension; axis++)
        gradient.at[axis] = basis_interpolate(c->basis, c->distance, xi, axis);
    Frame frame = map_frame(&c->map, xi);
    return frame.jacobian > 0 ? frame_gradient(&frame, gradient) : vector(0, 0, 0);
}

static Vector outward_normal(const MarchCell *c, Vector xi)
{
    return scaled(-1, unit(distance_gradient(c, xi)));
}

static double curvature(const MarchCell *c, Vector xi, Vector normal)
{
    const double step = 1e-6;
    Frame frame = map_frame(&c->map, xi);
    double divergence = 0;
    for (int axis = 0; axis < kind_info(c->map.kind)->dimension; axis++)
        divergence += dot(frame.adjugate[axis], minus(outward_normal(c, along(xi, step, axis_vector(axis))), normal));
    return frame.jacobian > 0 ? divergence / (step * frame.jacobian) : 0;
}

static double profile_at(const March *march, const MarchCell *c, Vector xi, double d)
{
    return resting_profile(d / state_width_at(march->state, c->cell, xi));
}

/* False position on the cell's polynomial. The result keeps clear of the ends, so that no triangle collapses. */
static Vector crossing(const March *march, const MarchCell *c, int a, int b)
{
    bool brackets = (c->own[a] > 0) != (c->own[b] > 0);
    Vector from = c->lattice->nodes[a], edge = minus(c->lattice->nodes[b], from);
    double ends[2] = {0, 1}, values[2] = {(brackets ? c->own : c->values)[a], (brackets ? c->own : c->values)[b]},
           t = 0;
    for (int iteration = 0; iteration < (brackets ? 5 : 1); iteration++) {
        t = ends[0] + (ends[1] - ends[0]) * values[0] / (values[0] - values[1]);
        Vector xi = along(from, t, edge);
        double value = (c->clean ? profile_at(march, c, xi, basis_interpolate(c->basis, c->distance, xi, -1))
                                 : basis_interpolate(c->basis, c->phi, xi, -1)) -
                       march->level;
        int side = (value > 0) != (values[0] > 0);
        ends[side] = t;
        values[side] = value;
    }
    return along(from, clamp(t, 2e-3, 1 - 2e-3), edge);
}

static bool ends_surface(const State *state, int cell, int face)
{
    const Mesh *mesh = &state->mesh;
    size_t index = face_index(mesh, cell, face);
    return mesh->neighbours[index] < 0 || mesh->links[index] & LINK_PERIODIC ||
           state_is_land(state, mesh->neighbours[index]);
}

static bool is_on_face(const MarchCell *c, int face, int node)
{
    return fabs(face_coordinate(c->map.kind, face, c->lattice->nodes[node])) < 1e-9;
}

static bool edge_ends_contour(const State *state, const MarchCell *c, int a, int b)
{
    for (int face = 0; face < kind_info(c->map.kind)->faces; face++)
        if (ends_surface(state, c->cell, face) && is_on_face(c, face, a) && is_on_face(c, face, b))
            return true;
    return false;
}

static void measure_vertex(const State *state, const MarchCell *c, Vector xi, ContourVertex *vertex)
{
    double size = state_size_at(state, c->cell, xi), across = norm(stretched(&c->stretch, vertex->normal));
    vertex->layer = layer_at(&state->mesh, c->cell, vertex->x);
    vertex->cell_size = size * largest_stretch_beside(&c->stretch, vertex->layer.across);
    vertex->width = size * state_width_per_size(state) * larger(1, across);
}

/* The vertex on the edge between two lattice nodes, or on the node itself if they are the same. */
static int vertex_between(March *march, const MarchCell *c, int a, int b, Vector cap_normal)
{
    int32_t key[2] = {c->names[a], c->names[b]};
    key_sort(key, 2);
    size_t index = march->first_vertex + (size_t)key_table_add(&march->edges, key);
    if (index == march->contour->vertices.count) {
        Vector xi = a == b ? c->lattice->nodes[a] : crossing(march, c, a, b);
        Vector normal = a == b ? cap_normal : outward_normal(c, xi);
        ContourVertex vertex = {.x = map_position(&c->map, xi),
                                .normal = normal,
                                .curvature = a == b ? 0 : curvature(c, xi, normal),
                                .level = march->level};
        measure_vertex(march->state, c, xi, &vertex);
        APPEND(march->contour->vertices, vertex);
    }
    march->contour->vertices.items[index].ends_contour |= edge_ends_contour(march->state, c, a, b);
    return (int)index;
}

typedef struct {
    int count, ends[4][2];
} Polygon;

/* A cell that lies to one side of the level has a sliver of contour only where phi jumps across the level at its face.
 * That belongs to the cell beyond. */
static int owner_of(const March *march, const MarchCell *c, const Polygon *polygon)
{
    for (int end = 0; end < 2 && !c->is_crossed; end++) {
        int node = polygon->ends[0][end];
        if ((c->values[node] > 0) != (c->own[node] > 0))
            return march->shared_values.items[c->names[node]].cell;
    }
    return c->cell;
}

/* Turned to face along `outward`, which is judged in the reference cell with every crossing at its edge's middle. */
static void add_polygon(March *march, const MarchCell *c, Polygon polygon, Vector outward, Vector cap_normal)
{
    Vector middle[4] = {0};
    int v[4] = {0}, cell = owner_of(march, c, &polygon);
    for (int k = 0; k < polygon.count; k++) {
        middle[k] = plus(c->lattice->nodes[polygon.ends[k][0]], c->lattice->nodes[polygon.ends[k][1]]);
        v[k] = vertex_between(march, c, polygon.ends[k][0], polygon.ends[k][1], cap_normal);
    }
    Vector second = polygon.count == 2 ? axis_vector(2) : minus(middle[2], middle[0]);
    bool right = dot(cross(minus(middle[1], middle[0]), second), outward) > 0;
    if (polygon.count == 2)
        APPEND(march->contour->pieces,
               (ContourPiece){.vertex = {v[!right], v[right]}, .cell = cell, .is_cap = norm(cap_normal) > 0});
    for (int k = 2; k < polygon.count; k++)
        APPEND(march->contour->pieces, (ContourPiece){.vertex = {v[0], v[k - right], v[k - !right]},
                                                      .cell = cell,
                                                      .is_cap = norm(cap_normal) > 0});
}

static void cut_simplex(March *march, const MarchCell *c, const int *nodes, int count)
{
    int in[4] = {0}, out[4] = {0}, ins = 0, outs = 0;
    for (int k = 0; k < count; k++)
        *(c->values[nodes[k]] > 0 ? &in[ins++] : &out[outs++]) = nodes[k];
    Polygon polygon = {0};
    for (int i = 0; i < ins; i++)
        for (int j = 0; j < outs; j++) {
            polygon.ends[polygon.count][0] = in[i];
            polygon.ends[polygon.count++][1] = out[i % 2 ? outs - 1 - j : j];
        }
    if (polygon.count)
        add_polygon(march, c, polygon, minus(c->lattice->nodes[out[0]], c->lattice->nodes[in[0]]), vector(0, 0, 0));
}

/* The part inside the phase of a simplex's side on a face of the cell. */
static void cap_simplex(March *march, const MarchCell *c, const int *nodes, int face)
{
    int side[4], count = 0, dimension = march->contour->dimension;
    for (int k = 0; k <= dimension; k++)
        if (is_on_face(c, face, nodes[k]))
            side[count++] = nodes[k];
    Polygon polygon = {0};
    for (int k = 0; k < count && count == dimension; k++) {
        int a = side[k], b = side[(k + 1) % count];
        for (int other = 0; other < (count == 2 && k ? 1 : 2); other++)
            if (other ? (c->values[a] > 0) != (c->values[b] > 0) : c->values[a] > 0) {
                polygon.ends[polygon.count][0] = a;
                polygon.ends[polygon.count++][1] = other ? b : a;
            }
    }
    if (polygon.count)
        add_polygon(march, c, polygon, kind_info(c->map.kind)->normal[face],
                    unit(face_area_vector(&march->state->mesh, c->cell, face)));
}

/* In a filament thinner than the interface, logit(phi) levels off. */
static bool is_distance_like(const MarchCell *c, const Element *element)
{
    for (int i = 0; i < element->points; i++)
        if (fabs(c->phi[i] - 0.5) < 0.4 &&
            fabs(norm(stretched(&c->stretch, distance_gradient(c, element->xi[i]))) - 1) > 0.15)
            return false;
    return true;
}

static void load_cell(March *march, int cell, MarchCell *c)
{
    const State *state = march->state;
    c->cell = cell;
    cell_map(&state->mesh, cell, &c->map);
    c->stretch = state_stretch(state, cell);
    c->lattice = cell_lattice(&march->lattices, cell);
    const Element *element = element_of(c->map.kind, state->order);
    c->basis = element->basis;
    state_cell_values(state, cell, c->phi, NULL);
    double widths[MOST_POINTS];
    state_widths_at(state, cell, element->xi, element->points, widths);
    for (int i = 0; i < element->points; i++)
        c->distance[i] = widths[i] * profile_widths(c->phi[i], 8 + 2.5 * state->order);
    lattice_phi(&march->lattices, cell, c->own);
    double profile[MOST_LATTICE_NODES], gap = 0, worst_flip = 0;
    matrix_apply(c->lattice->from_solution, c->distance, profile);
    for (int node = 0; node < c->lattice->node_count; node++) {
        profile[node] = profile_at(march, c, c->lattice->nodes[node], profile[node]);
        gap += fabs(profile[node] - c->own[node]) / c->lattice->node_count;
        if ((profile[node] > march->level) != (c->own[node] > march->level))
            worst_flip = larger(worst_flip, fabs(profile[node] - c->own[node]));
    }
    /* Where phi is nearly 0 or 1 its ripples are large in the distance, whose polynomial can then swing to any level.
     */
    double tolerance = 4 * march->level * (1 - march->level);
    c->clean = gap < CLEAN_GAP * tolerance && worst_flip < CLEAN_FLIP * tolerance && is_distance_like(c, element);
    c->is_crossed = false;
    for (int node = 0; node < c->lattice->node_count; node++) {
        c->own[node] = (c->clean ? profile : c->own)[node] - march->level;
        c->is_crossed |= (c->own[node] > 0) != (c->own[0] > 0);
        name_node(march, c, node);
    }
}

static void march_cell(March *march, int cell)
{
    const Mesh *mesh = &march->state->mesh;
    const KindInfo *info = cell_info(mesh, cell);
    MarchCell c;
    load_cell(march, cell, &c);
    unsigned caps = 0;
    for (int face = 0; face < info->faces; face++) {
        unsigned signs = 0;
        for (int node = 0; node < c.lattice->node_count; node++)
            signs |= is_on_face(&c, face, node) ? 1U << (c.values[node] > 0) : 0;
        bool ends = ends_surface(march->state, cell, face);
        caps |= (unsigned)(march->capped && ends && signs >> 1) << face;
        if (signs == 3 && !ends)
            enqueue(march, mesh->neighbours[face_index(mesh, cell, face)]);
    }
    /* A cap goes on into the next cells along the boundary. */
    for (int face = 0; face < info->faces && caps; face++)
        if (!ends_surface(march->state, cell, face) && march->state->means[cell] <= march->level)
            enqueue(march, mesh->neighbours[face_index(mesh, cell, face)]);

    for (int piece = 0; piece < c.lattice->piece_count; piece++) {
        Kind kind = c.lattice->pieces[piece].kind;
        const int *nodes = c.lattice->pieces[piece].corner, corners = kind_info(kind)->corners;
        int ranks[MOST_CORNERS], simplices[MOST_SIMPLICES][4], inside = 0;
        for (int k = 0; k < corners; k++) {
            ranks[k] = c.names[nodes[k]];
            inside += c.values[nodes[k]] > 0;
        }
        if (!inside || (inside == corners && !caps))
            continue;
        for (int k = cut_into_simplices(kind, ranks, simplices) - 1; k >= 0; k--) {
            int simplex[4] = {0};
            for (int j = 0; j <= info->dimension; j++)
                simplex[j] = nodes[simplices[k][j]];
            cut_simplex(march, &c, simplex, info->dimension + 1);
            for (int face = 0; caps >> face; face++)
                if (caps >> face & 1)
                    cap_simplex(march, &c, simplex, face);
        }
    }
}

static bool is_seed(const March *march, int cell)
{
    const State *state = march->state;
    const Mesh *mesh = &state->mesh;
    if (state_is_land(state, cell))
        return false;
    bool inside = state->means[cell] > march->level;
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
        if (ends_surface(march->state, cell, face)
                ? inside && march->capped
                : inside != (state->means[mesh->neighbours[face_index(mesh, cell, face)]] > march->level))
            return true;
    if (state_band_position(state, cell) < 0)
        return false;
    double values[MOST_LATTICE_NODES];
    lattice_phi(&march->lattices, cell, values);
    for (int node = 0; node < cell_lattice(&march->lattices, cell)->node_count; node++)
        if ((values[node] > march->level) != inside)
            return true;
    return false;
}

Contour contour_create(const State *state, const ContourOptions *options)
{
    const Mesh *mesh = &state->mesh;
    Contour contour = {.dimension = mesh->dimension,
                       .on_sphere = mesh->on_sphere,
                       .axisymmetric = mesh->axisymmetric,
                       .time = state_time(state)};
    for (int k = 0; k < mesh->shift_count; k++)
        if (norm(mesh->shifts[k]) > LEAST_PERIOD * state->size)
            contour.shifts[contour.shift_count++] = mesh->shifts[k];
    int divisions = options->divisions     ? (int)options->divisions
                    : mesh->dimension == 2 ? 2 * state->order + 2
                                           : state->order;
    divisions = (int)smaller(divisions, mesh->dimension == 2 ? 32 : 10);
    Lattices lattices = lattices_create(state, divisions);
    for (int k = 0; k < options->level_count; k++) {
        March march = {state,
                       lattices,
                       divisions,
                       mesh->dimension == 3 ? !options->open : options->rings,
                       options->levels[k],
                       &contour,
                       contour.vertices.count,
                       .shared_nodes.key_words = 8,
                       .edges.key_words = 2,
                       .queued = NEW(bool, mesh->cell_count)};
        for (int cell = 0; cell < mesh->cell_count; cell++)
            if (is_seed(&march, cell))
                enqueue(&march, cell);
        for (size_t next = 0; next < march.queue.count; next++)
            march_cell(&march, march.queue.items[next]);
        key_table_free(&march.shared_nodes);
        key_table_free(&march.edges);
        release(march.shared_values.items);
        release(march.queued);
        release(march.queue.items);
    }
    lattices_free(&lattices);
    return contour;
}

void contour_free(Contour *contour)
{
    release(contour->vertices.items);
    release(contour->pieces.items);
}

Vector contour_area_vector(const Contour *contour, const ContourPiece *piece)
{
    const ContourVertex *vertices = contour->vertices.items;
    Vector first = vertices[piece->vertex[0]].x, edge = minus(vertices[piece->vertex[1]].x, first);
    return contour->dimension == 2 ? cross(edge, axis_vector(2))
                                   : scaled(0.5, cross(edge, minus(vertices[piece->vertex[2]].x, first)));
}

double contour_piece_area(const Contour *contour, const ContourPiece *piece)
{
    Vector normal = contour_area_vector(contour, piece);
    const ContourVertex *vertices = contour->vertices.items;
    if (contour->axisymmetric)
        return M_PI * (vertices[piece->vertex[0]].x.y + vertices[piece->vertex[1]].x.y) * norm(normal);
    if (!contour->on_sphere)
        return norm(normal);
    Vector metres = metres_per_degree(vertices[piece->vertex[0]].x.y);
    return hypot(normal.x * metres.y, normal.y * metres.x);
}

static Box vertex_box(const void *vertices, int vertex)
{
    Box box = empty_box();
    box_include(&box, ((const ContourVertex *)vertices)[vertex].x);
    return box;
}

BoxTree contour_vertex_tree(const Contour *contour)
{
    return box_tree_build((int)contour->vertices.count, vertex_box, contour->vertices.items);
}
