/* Finds a region's edge by marching over the simplices of a lattice in each cell. */
#include <omp.h>

#include "base/key_table.h"
#include "element/subdivision.h"
#include "shape/edge.h"

/* As fractions of a cell. The lattice is shifted, so that it never meets a seam of no thickness, and one of two cells
 * sees an edge that lies in their common face. It keeps clear of the boundary by more than single precision's error. */
static const double SHIFT = 1e-6, CLEARANCE = 1e-4;

enum { MOST_NODES = 400 };

typedef struct {
    const Mesh *mesh;
    const Region *region;
    Subdivision lattices[KIND_COUNT];
    bool *on_boundary; /* for each node of the mesh */
} Tracing;

typedef struct {
    const Tracing *tracing;
    void *workspace;
    CellMap map;
    Frame frame; /* at the centre */
    double spacing;
    Vector xi[MOST_NODES];
    double levels[MOST_NODES];
    KeyTable cut_edges;
    LIST(Vector) crossings;
    EdgePieces pieces;
} Cutting;

static Vector in_reference(const Cutting *c, Vector offset)
{
    const Vector *rows = c->frame.adjugate;
    return scaled(1 / c->frame.jacobian, vector(dot(rows[0], offset), dot(rows[1], offset), dot(rows[2], offset)));
}

static bool rests_on_boundary(const Cutting *c, int cell, Vector xi)
{
    double weights[MOST_CORNERS];
    corner_weights(c->map.kind, xi, weights);
    for (int corner = 0; corner < kind_info(c->map.kind)->corners; corner++)
        if (weights[corner] > 1e-9 && !c->tracing->on_boundary[cell_corner(c->tracing->mesh, cell, corner)])
            return false;
    return true;
}

static void place_nodes(Cutting *c, int cell, const Subdivision *lattice)
{
    const Mesh *mesh = c->tracing->mesh;
    const KindInfo *info = cell_info(mesh, cell);
    Vector shift = scaled(SHIFT, unit(in_reference(c, odd_direction(mesh->dimension))));
    unsigned outer = 0;
    bool touches = false;
    for (int face = 0; face < info->faces; face++)
        outer |= (unsigned)(mesh->neighbours[face_index(mesh, cell, face)] < 0) << face;
    for (int corner = 0; corner < info->corners; corner++)
        touches |= c->tracing->on_boundary[cell_corner(mesh, cell, corner)];
    for (int i = 0; i < lattice->node_count; i++) {
        Vector xi = plus(lattice->nodes[i], shift);
        if (touches && !outer && rests_on_boundary(c, cell, lattice->nodes[i]))
            xi = along(xi, CLEARANCE, minus(info->centre, xi));
        for (int k = 0; k < 4 * info->faces && outer; k++) {
            int face = k % info->faces;
            double lacking = outer >> face & 1 ? larger(0, CLEARANCE - face_coordinate(c->map.kind, face, xi)) : 0;
            xi = along(xi, -lacking / dot(info->normal[face], info->normal[face]), info->normal[face]);
        }
        c->xi[i] = xi;
    }
}

static double level_at(const Cutting *c, Vector xi)
{
    return clamp(c->tracing->region->level(c->workspace, xi), -1e100, 1e100);
}

/* The fraction of the way from inside to outside at which the level changes sign. It may jump there, so a halving
 * follows each step of false position that gains little. */
static double find_crossing(const Cutting *c, Vector inside, Vector outside, double inside_level, double outside_level)
{
    double ends[2] = {0, 1}, levels[2] = {inside_level, outside_level}, precision = c->tracing->region->precision;
    for (bool halves = outside_level == 0; ends[1] - ends[0] > precision;) {
        double width = ends[1] - ends[0],
               t = ends[0] + width * (halves ? 0.5 : clamp(levels[0] / (levels[0] - levels[1]), 1e-3, 1 - 1e-3));
        double level = level_at(c, along(inside, t, minus(outside, inside)));
        int end = level <= 0;
        bool is_smooth = fabs(level) < 0.25 * fabs(levels[end]) && level != 0;
        if (is_smooth && fabs(level / levels[end] * (t - ends[end])) < precision && fabs(levels[end]) < 1e50 &&
            width < 1)
            return t;
        ends[end] = t;
        levels[end] = level;
        halves = !is_smooth && (!halves || levels[1] == 0);
    }
    return (ends[0] + ends[1]) / 2;
}

static Vector crossing_between(Cutting *c, int inside, int outside)
{
    int number = key_table_add(&c->cut_edges, (int32_t[]){inside, outside});
    if (number == (int)c->crossings.count) {
        double t = find_crossing(c, c->xi[inside], c->xi[outside], c->levels[inside], c->levels[outside]);
        APPEND(c->crossings, along(c->xi[inside], t, minus(c->xi[outside], c->xi[inside])));
    }
    return c->crossings.items[number];
}

static double find_bulge(const Cutting *c, const EdgePiece *piece, Vector middle, int count, double size)
{
    Vector step = in_reference(c, scaled(0.3 * size, piece->normal)), inside = minus(middle, step),
           outside = plus(middle, step);
    double inside_level = level_at(c, inside), outside_level = level_at(c, outside);
    if (!(inside_level > 0 && outside_level <= 0))
        return 0;
    Vector x =
        map_position(&c->map, along(inside, 2 * find_crossing(c, inside, outside, inside_level, outside_level), step));
    return dot(piece->normal,
               minus(x, combine((double[]){1.0 / count, 1.0 / count, 1.0 / count}, piece->corner, count)));
}

static void add_piece(Cutting *c, const Vector *xi, int count, Vector outwards)
{
    EdgePiece piece = {0};
    Vector middle = {0};
    for (int k = 0; k < count; k++) {
        piece.corner[k] = map_position(&c->map, xi[k]);
        middle = along(middle, 1.0 / count, xi[k]);
    }
    Vector side = minus(piece.corner[1], piece.corner[0]),
           other = count == 2 ? axis_vector(2) : minus(piece.corner[2], piece.corner[0]);
    Vector area = cross(side, other);
    double size = count == 2 ? norm(side) : larger(norm(side), norm(other));
    if (norm(area) <
        1e-3 * c->spacing * (count == 2 ? 1 : larger(size, 1e-3 * c->spacing))) /* too slight to have a direction */
        return;
    piece.normal = unit(area);
    if (dot(area, outwards) < 0) {
        Vector first = piece.corner[0];
        piece.corner[0] = piece.corner[1];
        piece.corner[1] = first;
        piece.normal = scaled(-1, piece.normal);
    }
    piece.bulge = size > 0.05 * c->spacing ? find_bulge(c, &piece, middle, count, size) : 0;
    APPEND(c->pieces, piece);
}

static void cut_simplex(Cutting *c, const int *nodes, int dimension)
{
    int in[4] = {0}, out[4] = {0}, ins = 0, outs = 0, count = 0;
    for (int k = 0; k <= dimension; k++)
        *(c->levels[nodes[k]] > 0 ? &in[ins++] : &out[outs++]) = nodes[k];
    Vector xi[4], outwards = {0};
    for (int i = 0; i < ins; i++)
        for (int j = 0; j < outs; j++) {
            xi[count++] = crossing_between(c, in[i], out[j]);
            outwards = plus(outwards, combine(minus(c->xi[out[j]], c->xi[in[i]]).at, c->frame.tangent, dimension));
        }
    for (int first = 0; first + dimension <= count; first++)
        add_piece(c, xi + first, dimension, outwards);
}

/* Returns whether the cell is cut. */
static bool cut_cell(Cutting *c, int cell)
{
    const Mesh *mesh = c->tracing->mesh;
    const Region *region = c->tracing->region;
    const Subdivision *lattice = &c->tracing->lattices[mesh->kinds[cell]];
    cell_map(mesh, cell, &c->map);
    c->frame = map_frame(&c->map, cell_info(mesh, cell)->centre);
    c->spacing = INFINITY;
    for (int axis = 0; axis < mesh->dimension; axis++)
        c->spacing = smaller(c->spacing, norm(c->frame.tangent[axis]) / region->divisions);
    place_nodes(c, cell, lattice);
    region->enter(region->context, cell, c->workspace);
    int inside = 0;
    for (int i = 0; i < lattice->node_count; i++)
        inside += (c->levels[i] = level_at(c, c->xi[i])) > 0;
    if (inside == 0 || inside == lattice->node_count)
        return false;
    for (const Piece *piece = lattice->pieces; piece < lattice->pieces + lattice->piece_count; piece++) {
        int simplices[MOST_SIMPLICES][4], nodes[4];
        for (int k = cut_into_simplices(piece->kind, piece->corner, simplices) - 1; k >= 0; k--) {
            for (int j = 0; j <= mesh->dimension; j++)
                nodes[j] = piece->corner[simplices[k][j]];
            cut_simplex(c, nodes, mesh->dimension);
        }
    }
    key_table_free(&c->cut_edges);
    c->crossings.count = 0;
    return true;
}

typedef struct {
    bool is_cut;
    EdgePieces pieces;
} CellResult;

static void cut_cells(const Tracing *tracing, const Indices *queue, size_t first, CellResult *results,
                      Progress *progress)
{
#pragma omp parallel if (queue->count - first > 16)
    {
        Cutting c = {.tracing = tracing, .workspace = allocate(tracing->region->size, 1), .cut_edges.key_words = 2};
#pragma omp for schedule(dynamic, 4)
        for (size_t k = first; k < queue->count; k++) {
            results[k - first].is_cut = cut_cell(&c, queue->items[k]);
            results[k - first].pieces = c.pieces;
            c.pieces = (EdgePieces){0};
            if (progress && !omp_get_thread_num())
                progress_show_fraction(progress, (double)k / (double)queue->count);
        }
        release(c.workspace);
        release(c.crossings.items);
    }
}

static Tracing tracing_create(const MeshPartition *partition, const Region *region)
{
    const Mesh *mesh = partition->mesh;
    Tracing tracing = {.mesh = mesh, .region = region, .on_boundary = mesh_partition_boundary_nodes(partition)};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        Kind kind = (Kind)mesh->kinds[cell];
        if (!tracing.lattices[kind].nodes)
            tracing.lattices[kind] = subdivision_create(kind, region->divisions, 1);
    }
    return tracing;
}

/* Replaces the pieces from `first` on by those of all ranks. */
static void join_pieces(const Team *team, EdgePieces *pieces, size_t first)
{
    if (team->size == 1)
        return;
    size_t own = pieces->count - first, total;
    EdgePiece *all = team_concatenate(team, own ? pieces->items + first : NULL, own, sizeof *all, true, &total);
    pieces->count = first;
    for (size_t k = 0; k < total; k++)
        APPEND(*pieces, all[k]);
    release(all);
}

static void add_neighbours(const Mesh *mesh, int cell, Indices *numbers)
{
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
        if (mesh->neighbours[face_index(mesh, cell, face)] >= 0)
            APPEND(*numbers, mesh->neighbours[face_index(mesh, cell, face)]);
}

static void queue_new_cells(const MeshPartition *partition, const Indices *numbers, bool *seeds, Indices *queue)
{
    Indices cells = mesh_partition_named_cells(partition, numbers);
    FOR_EACH (cell, cells) {
        if (!seeds[*cell])
            APPEND(*queue, *cell);
        seeds[*cell] = true;
    }
    release(cells.items);
}

Edge edge_trace_partition(const MeshPartition *partition, const Region *region, bool *seeds, bool spreads,
                          Progress *progress)
{
    const Mesh *mesh = partition->mesh;
    Tracing tracing = tracing_create(partition, region);
    Indices queue = {0};
    EdgePieces pieces = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (seeds[cell])
            APPEND(queue, cell);
    for (size_t first = 0; team_any(partition->team, first < queue.count);) {
        size_t end = queue.count, earlier_pieces = pieces.count;
        CellResult *results = NEW(CellResult, end - first);
        Indices reached = {0};
        cut_cells(&tracing, &queue, first, results, progress);
        for (size_t k = first; k < end; k++) {
            FOR_EACH (piece, results[k - first].pieces)
                APPEND(pieces, *piece);
            release(results[k - first].pieces.items);
            if (spreads && results[k - first].is_cut)
                add_neighbours(mesh, queue.items[k], &reached);
        }
        join_pieces(partition->team, &pieces, earlier_pieces);
        if (spreads)
            queue_new_cells(partition, &reached, seeds, &queue);
        release(reached.items);
        release(results);
        first = end;
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        subdivision_free(&tracing.lattices[kind]);
    release(tracing.on_boundary);
    release(queue.items);
    return edge_of_pieces(mesh->dimension, partition->periods, pieces);
}

Edge edge_trace(const Mesh *mesh, const Region *region, bool *seeds, bool spreads, Progress *progress)
{
    MeshPartition whole = mesh_partition_whole(mesh);
    return edge_trace_partition(&whole, region, seeds, spreads, progress);
}
