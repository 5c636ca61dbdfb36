#include "output/contour_file.h"

#include "output/vtk_file.h"

static Vector corner(const Contour *contour, const ContourPiece *piece, int k)
{
    return contour->vertices.items[piece->vertex[k]].x;
}

/* Lines that end on the boundary come first, then the loops, which repeat their first point. */
void contour_write_tsv(FILE *stream, const Contour *contour)
{
    size_t count = contour->vertices.count;
    int *next = NEW(int, count), lines = 0; /* plus one */
    bool *follows = NEW(bool, count);
    for (size_t i = 0; i < contour->pieces.count; i++) {
        const ContourPiece *piece = &contour->pieces.items[i];
        next[piece->vertex[0]] = piece->vertex[1] + 1;
        follows[piece->vertex[1]] = true;
    }
    fputs("x\ty\tnx\tny\tcurvature\tlevel\tline\n", stream);
    for (size_t k = 0; k < 2 * count; k++) {
        size_t start = k < count ? k : k - count;
        if (!next[start] || (k < count && follows[start]))
            continue;
        if (lines++)
            fputc('\n', stream);
        for (int at = (int)start, after; at >= 0; at = after) {
            const ContourVertex *v = &contour->vertices.items[at];
            fprintf(stream, "%.12g\t%.12g\t%.9g\t%.9g\t%.9g\t%g\t%d\n", v->x.x, v->x.y, v->normal.x, v->normal.y,
                    v->curvature, v->level, lines);
            after = next[at] - 1;
            next[at] = 0;
        }
    }
    release(next);
    release(follows);
}

void contour_write_stl(FILE *stream, const Contour *contour)
{
    const char header[80] = "FR-PCPF contour";
    uint32_t count = (uint32_t)contour->pieces.count;
    fwrite(header, 1, sizeof header, stream);
    fwrite(&count, sizeof count, 1, stream);
    for (size_t i = 0; i < count; i++) {
        const ContourPiece *piece = &contour->pieces.items[i];
        float values[13] = {0}; /* the normal, three corners, and half of the last for the attribute bytes */
        for (int k = 0; k < 12; k++)
            values[k] = (float)(k < 3 ? unit(contour_area_vector(contour, piece)) : corner(contour, piece, k / 3 - 1))
                            .at[k % 3];
        fwrite(values, 1, 50, stream);
    }
}

void contour_write_vtu(FILE *stream, const Contour *contour)
{
    enum { VTK_LINE = 3, VTK_TRIANGLE = 5 };
    VtkGrid grid = {.time = contour->time,
                    .point_data = {{"normal", 3, {0}}, {"curvature", 1, {0}}, {"level", 1, {0}}}};
    for (size_t i = 0; i < contour->vertices.count; i++) {
        const ContourVertex *v = &contour->vertices.items[i];
        APPEND(grid.points, v->x);
        vtk_append_vector(&grid.point_data[0], v->normal);
        APPEND(grid.point_data[1].values, v->curvature);
        APPEND(grid.point_data[2].values, v->level);
    }
    for (size_t i = 0; i < contour->pieces.count; i++) {
        for (int k = 0; k < contour->dimension; k++)
            APPEND(grid.connectivity, contour->pieces.items[i].vertex[k]);
        vtk_end_cell(&grid, contour->dimension == 2 ? VTK_LINE : VTK_TRIANGLE);
    }
    vtk_write_geometry(stream, &grid);
    vtk_write_values(stream, &grid);
}
