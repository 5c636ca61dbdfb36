/* The band's margin is one layer of cells, but deeper where a step crosses several. */
#pragma once
#include "solver/band/band.h"

/* Collective. The cells within layers[position] faces of each band cell, whether or not they are in the band. */
Members list_margins(const Band *band, Submesh *submesh, const Team *team, const int *layers);
