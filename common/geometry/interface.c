#include "geometry/interface.h"

#include "base/nearest.h"
#include "geometry/smoothing.h"

static Box piece_box(const void *context, int piece)
{
    const Contour *contour = context;
    Box box = empty_box();
    for (int k = 0; k < contour->dimension; k++)
        box_include(&box, contour->vertices.items[contour->pieces.items[piece].vertex[k]].x);
    return box;
}

Interface interface_create(const State *state)
{
    Interface interface = {
        .contour = contour_create(state, &(ContourOptions){.level_count = 1, .levels = {0.5}, .open = true})};
    contour_smooth(&interface.contour);
    if (interface.contour.pieces.count)
        interface.tree = box_tree_build((int)interface.contour.pieces.count, piece_box, &interface.contour);
    return interface;
}

void interface_free(Interface *interface)
{
    contour_free(&interface->contour);
    box_tree_free(&interface->tree);
}

static void add_weighted(SurfacePoint *sum, double weight, SurfacePoint point)
{
    sum->x = along(sum->x, weight, point.x);
    sum->normal = along(sum->normal, weight, point.normal);
    sum->curvature += weight * point.curvature;
}

static SurfacePoint blend_corners(const Contour *contour, const ContourPiece *piece, Vector weights)
{
    SurfacePoint sum = {0};
    for (int k = 0; k < contour->dimension; k++) {
        const ContourVertex *corner = &contour->vertices.items[piece->vertex[k]];
        add_weighted(&sum, weights.at[k],
                     (SurfacePoint){.x = corner->x, .normal = corner->normal, .curvature = corner->curvature});
    }
    return sum;
}

static SurfacePoint nearest_on_piece(const Contour *contour, int number, Vector x)
{
    const ContourPiece *piece = &contour->pieces.items[number];
    Vector corners[3] = {0}, weights = axis_vector(0);
    for (int k = 0; k < contour->dimension; k++)
        corners[k] = contour->vertices.items[piece->vertex[k]].x;
    if (contour->dimension == 3) {
        nearest_on_triangle(corners, x, &weights);
    } else {
        weights.y = nearest_on_segment(corners[0], corners[1], x);
        weights.x = 1 - weights.y;
    }
    return blend_corners(contour, piece, weights);
}

static double squared_distance_to_piece(void *contour, int piece, Vector x)
{
    Vector gap = minus(nearest_on_piece(contour, piece, x).x, x);
    return dot(gap, gap);
}

SurfacePoint interface_nearest(const Interface *interface, Vector x)
{
    Contour contour = interface->contour;
    double squared = INFINITY;
    int piece = contour.pieces.count
                    ? box_tree_nearest(&interface->tree, x, squared_distance_to_piece, &contour, &squared)
                    : -1;
    SurfacePoint point = piece < 0 ? (SurfacePoint){0} : nearest_on_piece(&contour, piece, x);
    point.normal = unit(point.normal);
    return point;
}

InterfacePart *interface_parts(const Interface *interface, const Mesh *mesh)
{
    const Contour *contour = &interface->contour;
    InterfacePart *parts = NEW(InterfacePart, mesh->cell_count);
    Vector equal = scaled(1.0 / contour->dimension, vector(1, 1, 1));
    FOR_EACH (piece, contour->pieces) {
        double area = contour_piece_area(contour, piece);
        parts[piece->cell].area += area;
        add_weighted(&parts[piece->cell].sum, area, blend_corners(contour, piece, equal));
    }
    return parts;
}

void part_add(InterfacePart *total, InterfacePart part)
{
    total->area += part.area;
    add_weighted(&total->sum, 1, part.sum);
}

SurfacePoint part_mean(InterfacePart part)
{
    SurfacePoint mean = {0};
    add_weighted(&mean, part.area > 0 ? 1 / part.area : 0, part.sum);
    mean.normal = unit(mean.normal);
    return mean;
}
