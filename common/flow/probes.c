#include "flow/probes.h"

#include "element/element.h"

/* Cells at even steps along the Hilbert curve cover the mesh evenly; the odd step avoids a box's own period. */
Probes spread_probes(const Mesh *mesh, int budget)
{
    int per_cell = 1 << mesh->dimension, order = mesh->cell_count < budget / (per_cell * per_cell) ? 3 : 1;
    int stride = (int)((double)mesh->cell_count * per_cell / budget) | 1;
    Probes probes = {0};
    for (int cell = 0; cell < mesh->cell_count; cell += stride) {
        const Element *element = element_of((Kind)mesh->kinds[cell], order);
        CellMap map;
        cell_map(mesh, cell, &map);
        for (int i = 0; i < element->points; i++)
            APPEND(probes, (Probe){map_position(&map, element->xi[i]),
                                   {cell, element->xi[i]},
                                   element->weights[i] * mesh->measures[cell]});
    }
    return probes;
}
