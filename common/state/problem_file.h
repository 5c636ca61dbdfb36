/* The problem's part of the state file. */
#pragma once
#include "state/archive.h"
#include "state/problem.h"

void archive_problem(Archive *archive, Problem *problem, const Mesh *mesh, int version);
/* Completes one that was read from format 1, once it has been checked. */
void migrate_problem(Problem *problem, int dimension, double time);
