#include "element/subdivision.h"

#include "base/memory.h"
#include "element/profile.h"

Subdivision subdivision_create(Kind kind, int divisions, int order)
{
    Subdivision s = {.kind = kind, .divisions = divisions, .node_count = lattice_size(kind, divisions)};
    s.nodes = NEW(Vector, s.node_count);
    lattice_points(kind, divisions, s.nodes);
    s.pieces = lattice_pieces(kind, divisions, &s.piece_count);
    s.from_solution = basis_at(solution_basis(kind, order), s.nodes, s.node_count, -1);
    return s;
}

void subdivision_free(Subdivision *subdivision)
{
    release(subdivision->nodes);
    release(subdivision->pieces);
    matrix_free(subdivision->from_solution);
}

/* A cone from the lowest corner over the faces that it is not on. */
int cut_into_simplices(Kind kind, const int *ranks, int simplices[MOST_SIMPLICES][4])
{
    const KindInfo *info = kind_info(kind);
    int apex = 0, count = 0;
    for (int corner = 1; corner < info->corners; corner++)
        apex = ranks[corner] < ranks[apex] ? corner : apex;
    for (int face = 0; face < info->faces; face++) {
        const int *c = info->face_corner[face];
        int corners = info->face_corner_count[face], low = 0;
        if (face_coordinate(kind, face, info->corner[apex]) == 0)
            continue;
        for (int j = 1; j < corners && corners == 4; j++)
            low = ranks[c[j]] < ranks[c[low]] ? j : low;
        for (int half = 0; half < (corners == 4 ? 2 : 1); half++, count++) {
            simplices[count][0] = apex;
            simplices[count][1] = c[low];
            simplices[count][2] = c[low ^ (1 + half)];
            simplices[count][3] = c[corners == 4 ? low ^ 3 : 2];
        }
    }
    return count;
}

double positive_fraction(const double *values, int dimension)
{
    double above[4], below[4];
    int aboves = 0, belows = 0;
    for (int i = 0; i <= dimension; i++)
        *(values[i] > 0 ? &above[aboves++] : &below[belows++]) = fabs(values[i]);
    if (!aboves || !belows)
        return aboves != 0;
    double fraction = 1;
    if (aboves == 1) {
        for (int i = 0; i < belows; i++)
            fraction *= above[0] / (above[0] + below[i]);
        return fraction;
    }
    if (belows == 1) {
        for (int i = 0; i < aboves; i++)
            fraction *= below[0] / (below[0] + above[i]);
        return 1 - fraction;
    }
    /* Two corners on each side: a wedge, which is three tetrahedra. */
    double t[2][2];
    for (int i = 0; i < 4; i++)
        t[i / 2][i % 2] = above[i / 2] / (above[i / 2] + below[i % 2]);
    return t[0][0] * t[0][1] + t[0][0] * (1 - t[0][1]) * t[1][1] + (1 - t[0][0]) * t[1][0] * t[1][1];
}

double straightened(double phi, double level)
{
    const double most = 8;
    if (level < 1e-3 || level > 1 - 1e-3)
        return phi - level;
    return profile_widths(phi, most) - profile_widths(level, most);
}

/* 1 or -1 if all of a piece's corners have that sign, and otherwise 0. */
static int common_sign(const double *values, const int *nodes, int corners)
{
    int positive = 0;
    for (int i = 0; i < corners; i++)
        positive += values[nodes[i]] > 0;
    return positive == corners ? 1 : positive ? 0 : -1;
}

static double simplex_fraction(const double *values, const int *nodes, const int *simplex, int dimension)
{
    double corners[4] = {0};
    for (int i = 0; i <= dimension; i++)
        corners[i] = values[nodes[simplex[i]]];
    return positive_fraction(corners, dimension);
}

SignFractions subdivision_fractions(const Subdivision *subdivision, const double *a, const double *b,
                                    const double *weights)
{
    SignFractions fractions = {0};
    double total = 0;
    b = b ? b : a;
    for (int piece = 0; piece < subdivision->piece_count; piece++) {
        Kind kind = subdivision->pieces[piece].kind;
        const KindInfo *info = kind_info(kind);
        const int *nodes = subdivision->pieces[piece].corner;
        double weight = !weights;
        for (int i = 0; i < info->corners && weights; i++)
            weight += weights[nodes[i]] / info->corners;
        weight *= info->measure;
        total += weight;
        int sign = common_sign(a, nodes, info->corners);
        if (sign && sign == common_sign(b, nodes, info->corners)) {
            fractions.positive += sign > 0 ? weight : 0;
            continue;
        }
        int simplices[MOST_SIMPLICES][4], count = cut_into_simplices(kind, (int[]){0, 1, 2, 3, 4, 5, 6, 7}, simplices);
        /* Where two nearly parallel cuts cross inside one simplex, little is lost by taking their difference. */
        for (int k = 0; k < count; k++) {
            double fraction = simplex_fraction(a, nodes, simplices[k], info->dimension);
            fractions.positive += weight * fraction / count;
            fractions.differing +=
                weight * fabs(fraction - simplex_fraction(b, nodes, simplices[k], info->dimension)) / count;
        }
    }
    return (SignFractions){fractions.positive / total, fractions.differing / total};
}
