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

Edge edge_of_pieces(int dimension, Periods periods, EdgePieces pieces)
{
    Edge edge = {.dimension = dimension, .pieces = pieces, .periods = periods};
    if (pieces.count > INT32_MAX / 2)
        fail("the interface has too many pieces to measure");
    BoxTree halves = box_tree_build((int)pieces.count, piece_box, &edge);
    edge.tree =
        oriented_tree_build((Simplices){pieces.items, sizeof(EdgePiece), (int)pieces.count, dimension}, &halves);
    box_tree_free(&halves);
    return edge;
}

void edge_free(Edge *edge)
{
    release(edge->pieces.items);
    oriented_tree_free(edge->tree);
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

Foot edge_foot(const Edge *edge, Vector x, double reach)
{
    const Periods *periods = &edge->periods;
    Foot foot = {.distance = INFINITY};
    Vector wrapped = periods_wrap(periods, x);
    double squared = reach * reach;
    for (int image = 0; image < image_count(periods); image++) {
        Vector at = periodic_image(periods, wrapped, image);
        int nearest = oriented_tree_nearest(edge->tree, at, &squared);
        if (nearest >= 0) {
            foot = foot_on_piece(edge, &edge->pieces.items[nearest], at);
            foot.x = plus(foot.x, minus(x, at));
        }
    }
    return foot;
}
