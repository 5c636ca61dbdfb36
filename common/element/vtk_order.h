/* The order of the nodes in VTK's Lagrange cells, as of file version 2.2. */
#pragma once
#include "element/kind.h"

/* VTK has no such pyramid. The lattice index of each of VTK's nodes in turn. */
void vtk_node_order(Kind kind, int order, int *indices);
