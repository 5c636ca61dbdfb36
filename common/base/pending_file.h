/* The temporary file of the open output, which any failure must remove. */
#pragma once

/* Borrows the name; null for none. */
void pending_file_set(const char *name);
void pending_file_discard(void);
/* Signals that the program handles or ignores are left alone. */
void pending_file_discard_on_signals(void);
