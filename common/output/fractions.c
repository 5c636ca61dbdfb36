#include "output/fractions.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/cell_field.h"

Fractions fractions_create(const State *state, bool sharp)
{
    const Mesh *mesh = &state->mesh;
    Fractions fractions = {.state = state, .pieces = cells_by_number(mesh)};
    Lattices lattices = lattices_create(state, sharp ? 0 : 1);
    double *own = NEW(double, mesh->cell_count);
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++)
        own[cell] = sharp ? sharp_fraction(&lattices, cell) : state->means[cell];
    for (const int32_t *piece = fractions.pieces; piece < fractions.pieces + mesh->cell_count; piece++) {
        if (piece == fractions.pieces || mesh->cell_numbers[*piece] != mesh->cell_numbers[piece[-1]])
            APPEND(fractions.cells, (UserCell){.number = mesh->cell_numbers[*piece], .pieces = piece});
        UserCell *cell = &fractions.cells.items[fractions.cells.count - 1];
        cell->piece_count++;
        cell->measure += cell_volume(mesh, *piece);
        cell->fraction += (own[*piece] - cell->fraction) * (cell_volume(mesh, *piece) / cell->measure);
    }
    FOR_EACH (cell, fractions.cells)
        cell->fraction = clamp(cell->fraction, 0, 1);
    release(own);
    lattices_free(&lattices);
    return fractions;
}

void fractions_add_geometry(Fractions *fractions)
{
    Interface interface = interface_create(fractions->state);
    InterfacePart *parts = interface_parts(&interface, &fractions->state->mesh);
    FOR_EACH (cell, fractions->cells)
        for (int k = 0; k < cell->piece_count; k++)
            part_add(&cell->interface, parts[cell->pieces[k]]);
    fractions->has_geometry = true;
    release(parts);
    interface_free(&interface);
}

void fractions_free(Fractions *fractions)
{
    release(fractions->cells.items);
    release(fractions->pieces);
}

void fractions_write_tsv(FILE *stream, const Fractions *fractions)
{
    fprintf(stream, "cell\tfraction\tmeasure%s\n",
            fractions->has_geometry ? "\tnx\tny\tnz\tcurvature\tarea\tcx\tcy\tcz" : "");
    FOR_EACH (cell, fractions->cells) {
        fprintf(stream, "%lld\t%.17g\t%.17g", (long long)cell->number, cell->fraction, cell->measure);
        SurfacePoint mean = part_mean(cell->interface);
        if (fractions->has_geometry)
            fprintf(stream, "\t%.9g\t%.9g\t%.9g\t%.9g\t%.12g\t%.12g\t%.12g\t%.12g", mean.normal.x, mean.normal.y,
                    mean.normal.z, mean.curvature, cell->interface.area, mean.x.x, mean.x.y, mean.x.z);
        fputc('\n', stream);
    }
}

/* A patch whose type constrains its fields is in the group of that name, and a group counts before a pattern. */
void fractions_write_foam(FILE *stream, const Fractions *fractions, const char *name)
{
    static const char *const constraints[] = {"empty",
                                              "symmetry",
                                              "symmetryPlane",
                                              "wedge",
                                              "overset",
                                              "internal",
                                              "cyclic",
                                              "cyclicSlip",
                                              "cyclicAMI",
                                              "cyclicPeriodicAMI",
                                              "cyclicRepeatAMI",
                                              "nonuniformTransformCyclic",
                                              "nonConformalError"};
    /* These must have a value, which the solver replaces by its neighbours'. */
    static const char *const valued[] = {"cyclicACMI", "nonConformalCyclic", "nonConformalProcessorCyclic", "processor",
                                         "processorCyclic"};
    fputs("FoamFile\n{\n    version 2.0;\n    format ascii;\n    class volScalarField;\n    object ", stream);
    for (const char *c = name; *c; c++)
        fputc(isalpha((unsigned char)*c) || (c > name && (isdigit((unsigned char)*c) || *c == '.')) ? *c : '_', stream);
    fprintf(stream, ";\n}\n\ndimensions [0 0 0 0 0 0 0];\n\ninternalField nonuniform List<scalar>\n%zu\n(\n",
            fractions->cells.count);
    FOR_EACH (cell, fractions->cells)
        fprintf(stream, "%.17g\n", cell->fraction < 1e-30 ? 0 : cell->fraction);
    fputs(");\n\nboundaryField\n{\n    \".*\" { type zeroGradient; }\n", stream);
    for (int i = 0; i < LENGTH(constraints); i++)
        if (strcmp(constraints[i], "internal") != 0 ||
            names_find(&fractions->state->mesh.boundary_names, "internal") < 0)
            fprintf(stream, "    %s { type %s; }\n", constraints[i], constraints[i]);
    for (int i = 0; i < LENGTH(valued); i++)
        fprintf(stream, "    %s { type %s; value uniform 0; }\n", valued[i], valued[i]);
    fputs("}\n", stream);
}
