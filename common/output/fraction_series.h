/* Fractions at one or more times as CF netCDF: over rows and columns if the user's cells are a grid, and otherwise over
 * a UGRID mesh. */
#pragma once
#include "output/fractions.h"

typedef struct FractionSeries FractionSeries;

/* Takes the cells and the clock from these. */
FractionSeries *fraction_series_create(const Fractions *first, size_t times);
/* Refuses fractions of other cells; `name` is their state's. */
void fraction_series_add(FractionSeries *series, const Fractions *fractions, const char *name);
/* Frees it. */
void fraction_series_write(FractionSeries *series, const char *path);
