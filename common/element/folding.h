/* The operators on the even and odd parts of a cell's values, as operator_table.h lays them out. */
#pragma once
#include "element/reference.h"

/* Fills in FOLDED and the mirror, from the element's points and other operators. */
void fold_operators(Element *element);
