/* Reads the states, and writes what is asked for to one file or many. */
#pragma once
#include "extract/request.h"

/* A null path is standard output. */
void extract_all(Request *request, const char *const *inputs, size_t count, const char *path);
