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

static PieceDisc disc_of(const EdgePiece *piece, int dimension)
{
    const Vector *p = piece->corner;
    Vector area = cross(minus(p[1], p[0]), dimension == 2 ? axis_vector(2) : minus(p[2], p[0]));
    double size = piece_size(piece, dimension);
    /* A sliver's normal is not to be trusted, and without one the disc is a ball. */
    PieceDisc disc = {.normal = norm(area) > 1e-6 * size * (dimension == 2 ? 1 : size) ? unit(area) : vector(0, 0, 0)};
    for (int k = 0; k < dimension; k++)
        disc.centre = along(disc.centre, 1.0 / dimension, p[k]);
    for (int k = 0; k < dimension; k++)
        disc.radius = larger(disc.radius, distance(disc.centre, p[k]));
    return disc;
}

/* It is far nearer to the piece's than a box's is, where the piece is slanted. */
static double squared_distance_to_disc(const PieceDisc *disc, Vector x)
{
    Vector offset = minus(x, disc->centre);
    double height = dot(offset, disc->normal);
    double beside = larger(0, sqrt(larger(0, dot(offset, offset) - height * height)) - disc->radius);
    return height * height + beside * beside;
}

Edge edge_of_pieces(int dimension, Periods periods, EdgePieces pieces)
{
    Edge edge = {.dimension = dimension, .pieces = pieces, .periods = periods};
    if (pieces.count > INT32_MAX / 2)
        fail("the interface has too many pieces to measure");
    edge.tree = box_tree_build((int)pieces.count, piece_box, &edge);
    edge.pieces = (EdgePieces){NEW(EdgePiece, pieces.count), pieces.count, pieces.count};
    edge.discs = NEW(PieceDisc, pieces.count);
    for (size_t k = 0; k < pieces.count; k++) {
        edge.pieces.items[k] = pieces.items[edge.tree.items[k]];
        edge.discs[k] = disc_of(&edge.pieces.items[k], dimension);
        edge.tree.items[k] = (int)k;
    }
    release(pieces.items);
    return edge;
}

void edge_free(Edge *edge)
{
    RELEASE(edge->pieces.items, edge->discs);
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
    if (squared_distance_to_disc(&edge->discs[item], x) >= search->best)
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
