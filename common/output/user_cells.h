/* The user's cells put together again from their pieces, with straight edges. */
#pragma once
#include "output/fractions.h"
#include "output/vtk_file.h"

/* It has no values yet. */
VtkGrid user_cells_grid(const Fractions *fractions);
