#include "mesh/wedge.h"

/* Of the wedge's greatest half-thickness. */
static const double SLACK = 1e-3;
static const double STEEPEST_SIDE = 0.3;

/* The line through the thinnest and the thickest point, if all others lie on it. */
static Wedge fit_sides(const Soup *soup, int across, int outwards)
{
    const Vector *thin = soup->points.items, *thick = thin;
    FOR_EACH (x, soup->points) {
        thin = fabs(x->at[across]) < fabs(thin->at[across]) ? x : thin;
        thick = fabs(x->at[across]) > fabs(thick->at[across]) ? x : thick;
    }
    double top = fabs(thick->at[across]), rise = top - fabs(thin->at[across]);
    double run = thick->at[outwards] - thin->at[outwards];
    if (!(rise > SLACK * top && rise < STEEPEST_SIDE * fabs(run)))
        return (Wedge){0};
    Wedge wedge = {
        3 - across - outwards, outwards,        across, thin->at[outwards] - fabs(thin->at[across]) * run / rise,
        copysign(1, run),      rise / fabs(run)};
    FOR_EACH (x, soup->points)
        if (fabs(wedge.slope * wedge_point(&wedge, *x).y - fabs(x->at[across])) > SLACK * top)
            return (Wedge){0};
    return wedge;
}

Wedge wedge_of(const Soup *soup)
{
    Wedge wedge = {0};
    for (int k = 0; k < 9 && wedge.slope == 0 && soup_dimension(soup) == 3; k++)
        if (k / 3 != k % 3)
            wedge = fit_sides(soup, k / 3, k % 3);
    return wedge;
}

Vector wedge_vector(const Wedge *wedge, Vector v)
{
    return vector(v.at[wedge->along], wedge->sign * v.at[wedge->outwards], 0);
}

Vector wedge_point(const Wedge *wedge, Vector x)
{
    x.at[wedge->outwards] -= wedge->axis;
    return wedge_vector(wedge, x);
}

bool wedge_is_on_side(const Wedge *wedge, Vector x)
{
    return fabs(x.at[wedge->across]) > 0.5 * wedge->slope * wedge_point(wedge, x).y;
}

/* It becomes a slab first, with the axis in its lower side. */
void wedge_flatten(const Wedge *wedge, Soup *soup)
{
    double radius = 0;
    FOR_EACH (x, soup->points)
        radius = larger(radius, wedge_point(wedge, *x).y);
    FOR_EACH (x, soup->points) {
        Vector flat = wedge_point(wedge, *x);
        bool is_on_axis = flat.y < 1e-7 * radius;
        *x = vector(flat.x, is_on_axis ? 0 : flat.y, !is_on_axis && x->at[wedge->across] > 0);
    }
    soup_flatten(soup, 2);
    FOR_EACH (face, soup->named_faces) {
        const int32_t *ends = soup->indices.items + face->first;
        if (soup->points.items[ends[0]].y == 0 && soup->points.items[ends[1]].y == 0)
            face->boundary = names_add(&soup->boundary_names, "axis");
    }
}
