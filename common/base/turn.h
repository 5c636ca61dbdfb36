/* A library's calls take turns, since its trap and its ledger are the process's. One that waits for other ranks lets
 * others have a turn meanwhile, or two handles on two threads could wait for each other. */
#pragma once
#include "base/fail.h"
#include "base/ledger.h"

void turn_take(void);
void turn_give(void);

typedef struct {
    bool is_held;
    Trap *trap;
    Ledger *ledger;
} Turn;

/* Nothing of ours may run between these. They do nothing in a thread that has no turn. */
Turn turn_pause(void);
void turn_resume(Turn turn);
