#include "base/principal_axes.h"

/* Jacobi's method: turns pairs of axes until the symmetric matrix is diagonal in them. */
void find_principal_axes(const Vector *rows, double tolerance, Vector *axes)
{
    enum { MOST_SWEEPS = 8 };
    for (int k = 0; k < 3; k++)
        axes[k] = axis_vector(k);
    for (int turn = 0, settled = 0; turn < 3 * MOST_SWEEPS && settled < 3; turn++) {
        Vector *a = &axes[turn % 3], *b = &axes[(turn + 1) % 3], image = combine(a->at, rows, 3);
        double aa = dot(image, *a), ab = dot(image, *b), bb = dot(combine(b->at, rows, 3), *b);
        settled = fabs(ab) > tolerance * (aa + bb) ? 0 : settled + 1;
        if (settled)
            continue;
        double gap = aa - bb, tangent = 2 * ab / (gap + copysign(sqrt(gap * gap + 4 * ab * ab), gap));
        double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
        Vector turned = along(scaled(cosine, *a), sine, *b);
        *b = along(scaled(cosine, *b), -sine, *a);
        *a = turned;
    }
}
