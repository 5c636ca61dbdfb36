/* What a library's caller must not lose when work is abandoned halfway: memory, files and parsers, each with the way to
 * close it. The tools open no ledger, and then none of this costs anything. */
#pragma once
#include <stddef.h>

typedef struct LedgerEntry LedgerEntry;

typedef struct {
    void *tree;
    LedgerEntry *newest;
    unsigned long page; /* on which new entries go */
} Ledger;

/* From now on all threads note in this one, or with null in none. Returns the one that was open. */
Ledger *ledger_open(Ledger *ledger);
void ledger_turn_page(Ledger *ledger);
/* Both close what they hold, newest first. */
void ledger_close_page(Ledger *ledger);
void ledger_close_all(Ledger *ledger);

void ledger_note(void *resource, void (*close)(void *));
void ledger_strike(const void *resource);
/* As realloc; the block stays on its page. */
void *ledger_reallocate(void *block, size_t bytes);
/* For descriptors and their like. */
void ledger_note_number(int number, int (*close)(int));
void ledger_strike_number(int number, int (*close)(int));

/* What this thread makes between these lasts as long as the process. They nest, and other threads wait to enter, so
 * that a shared table is built once; what lies between must therefore start no threads. */
void ledger_pause(void);
void ledger_resume(void);
/* For a failure that jumps out from between them. */
void ledger_end_pauses(void);
