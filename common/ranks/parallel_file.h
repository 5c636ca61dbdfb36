/* The team's parallel file access, through PnetCDF. */
#pragma once
#include "base/team.h"

void parallel_write_document(const Document *document, const char *path, const char *name);
void parallel_read_share(const char *path, const Variable *variable);
