/* The temporary file of the open output, which any failure must remove. */
#pragma once

/* Borrows the name; null for none. */
void pending_file_set(const char *name);
/* Safe in a signal handler. */
void pending_file_discard(void);
