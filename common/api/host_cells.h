/* The host's arrays of nodes and cells as a soup. */
#pragma once
#include "mesh/soup.h"

/* The arguments of frpcpf_set_mesh. */
typedef struct {
    int dimension;
    int64_t node_count, cell_count, entry_count, first_node;
    const double *nodes;
    const int *types;
    const int64_t *entries;
} HostArrays;

/* Its cell k has the number k. */
Soup soup_of_host(const HostArrays *arrays);

/* Appends the faces of a cell as a polyhedron lists them, in VTK's order; in 2D they are edges. Returns how many. */
int append_host_faces(Indices *faces, const Soup *soup, const SoupCell *cell);
