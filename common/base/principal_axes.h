#pragma once
#include "base/vector.h"

/* The three unit eigenvectors of the symmetric matrix with these rows. Between any two, its entry is at most
 * `tolerance` times the sum of their eigenvalues. */
void find_principal_axes(const Vector *rows, double tolerance, Vector *axes);
