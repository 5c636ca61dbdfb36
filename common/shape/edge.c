#include "shape/edge.h"

#include "base/nearest.h"

static double piece_size(const EdgePiece *piece, int dimension)
{
    const Vector *p = piece->corner;
    return dimension == 2 ? distance(p[0], p[1])
                          : larger(distance(p[0], p[1]), larger(distance(p[1], p[2]), distance(p[2], p[0])));
}

static Box piece_box(const void *context, int item)
{
    const Edge *edge = context;
    const Vector *corners = edge->pieces.items[item].corner;
    Box box = {corners[0], corners[0]};
    box_include(&box, corners[1]);
    box_include(&box, corners[edge->dimension - 1]);
    return box;
}

static PiecePlanes planes_of(const EdgePiece *piece, int dimension)
{
    const Vector *p = piece->corner;
    Vector edge = minus(p[1], p[0]), across = unit(cross(edge, dimension == 2 ? axis_vector(2) : minus(p[2], p[0])));
    Vector directions[4] = {across, unit(edge), scaled(-1, unit(edge))};
    for (int k = 0; k < 3 && dimension == 3; k++)
        directions[1 + k] = unit(cross(minus(p[(k + 1) % 3], p[k]), across));
    PiecePlanes planes = {0};
    for (int side = 0; side < 4; side++) {
        for (int axis = 0; axis < 3; axis++)
            planes.directions[axis][side] = directions[side].at[axis];
        for (int k = 1; k < dimension; k++) {
            double extent = dot(directions[side], minus(p[k], p[0]));
            planes.extents[side] = larger(planes.extents[side], side ? extent : fabs(extent));
        }
    }
    return planes;
}

/* `offset` is from the piece's first corner. */
static double squared_distance_to_planes(const PiecePlanes *planes, Vector offset)
{
    const double(*d)[4] = planes->directions;
    double out[4];
    for (int side = 0; side < 4; side++)
        out[side] = d[0][side] * offset.x + d[1][side] * offset.y + d[2][side] * offset.z;
    double above = larger(0, fabs(out[0]) - planes->extents[0]), beside = 0;
    for (int side = 1; side < 4; side++)
        beside = larger(beside, out[side] - planes->extents[side]);
    return above * above + beside * beside;
}

Edge edge_of_pieces(int dimension, Periods periods, EdgePieces pieces)
{
    Edge edge = {.dimension = dimension, .pieces = pieces, .periods = periods};
    if (pieces.count > INT32_MAX / 2)
        fail("the interface has too many pieces to measure");
    edge.tree = box_tree_build((int)pieces.count, piece_box, &edge);
    edge.pieces = (EdgePieces){NEW(EdgePiece, pieces.count), pieces.count, pieces.count};
    edge.planes = NEW(PiecePlanes, pieces.count);
    for (size_t k = 0; k < pieces.count; k++) {
        edge.pieces.items[k] = pieces.items[edge.tree.items[k]];
        edge.planes[k] = planes_of(&edge.pieces.items[k], dimension);
        edge.tree.items[k] = (int)k;
    }
    release(pieces.items);
    return edge;
}

void edge_free(Edge *edge)
{
    RELEASE(edge->pieces.items, edge->planes);
    box_tree_free(&edge->tree);
    *edge = (Edge){0};
}

/* The piece is taken as part of a circle or a sphere. */
Vector edge_piece_point(const EdgePiece *piece, int dimension, Vector weights)
{
    const Vector *p = piece->corner;
    double here = 0, middle = 0;
    for (int i = 0; i < dimension; i++)
        for (int j = 0; j < i; j++) {
            double squared = dot(minus(p[i], p[j]), minus(p[i], p[j]));
            here += weights.at[i] * weights.at[j] * squared;
            middle += squared / (dimension * dimension);
        }
    return along(combine(weights.at, p, dimension), middle > 0 ? piece->bulge * here / middle : 0, piece->normal);
}

static Foot foot_on_piece(const Edge *edge, const EdgePiece *piece, Vector x)
{
    const Vector *p = piece->corner;
    int n = edge->dimension;
    Vector weights = {0};
    if (n == 2) {
        weights.y = nearest_on_segment(p[0], p[1], x);
        weights.x = 1 - weights.y;
    } else {
        nearest_on_triangle(p, x, &weights);
    }
    Vector foot = edge_piece_point(piece, n, weights);
    return (Foot){distance(x, foot), foot, dot(piece->normal, unit(minus(x, foot))), piece_size(piece, n)};
}

typedef struct {
    const Edge *edge;
    double least, best; /* the second is squared */
} Search;

/* A distance of zero ends the search. */
static double piece_distance(void *context, int item, Vector x)
{
    Search *search = context;
    const Edge *edge = search->edge;
    const EdgePiece *piece = &edge->pieces.items[item];
    const Vector *p = piece->corner;
    if (squared_distance_to_planes(&edge->planes[item], minus(x, p[0])) >= search->best)
        return INFINITY;
    Vector weights;
    double squared =
        edge->dimension == 2 ? squared_distance_to_segment(p[0], p[1], x) : nearest_on_triangle(p, x, &weights);
    search->best = smaller(search->best, squared);
    if (search->least == 0)
        return squared;
    double enough = search->least + EDGE_SLACK * piece_size(piece, edge->dimension), near = enough + fabs(piece->bulge);
    return squared < near * near && foot_on_piece(edge, piece, x).distance < enough ? 0 : squared;
}

Foot edge_foot_beyond(const Edge *edge, Vector x, double least, double reach)
{
    const Periods *periods = &edge->periods;
    Foot foot = {.distance = INFINITY};
    Vector wrapped = periods_wrap(periods, x);
    double squared = reach * reach;
    for (int image = 0; image < image_count(periods) && edge->pieces.count; image++) {
        Vector at = periodic_image(periods, wrapped, image);
        int nearest = box_tree_nearest(&edge->tree, at, piece_distance, &(Search){edge, least, squared}, &squared);
        if (nearest >= 0) {
            foot = foot_on_piece(edge, &edge->pieces.items[nearest], at);
            foot.x = plus(foot.x, minus(x, at));
        }
    }
    return foot;
}

Foot edge_foot(const Edge *edge, Vector x, double reach)
{
    return edge_foot_beyond(edge, x, 0, reach);
}
