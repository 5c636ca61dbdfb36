#include "base/turn.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local bool is_held;

void turn_take(void)
{
    pthread_mutex_lock(&lock);
    is_held = true;
}

void turn_give(void)
{
    is_held = false;
    pthread_mutex_unlock(&lock);
}

Turn turn_pause(void)
{
    if (!is_held)
        return (Turn){0};
    Turn turn = {true, failure_restore_trap(NULL), ledger_open(NULL)};
    turn_give();
    return turn;
}

void turn_resume(Turn turn)
{
    if (!turn.is_held)
        return;
    turn_take();
    failure_restore_trap(turn.trap);
    ledger_open(turn.ledger);
}
