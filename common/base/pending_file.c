#include "base/pending_file.h"

#include <unistd.h>

static const char *volatile pending;

void pending_file_set(const char *name)
{
    pending = name;
}

void pending_file_discard(void)
{
    if (pending)
        unlink(pending);
    pending = NULL;
}
