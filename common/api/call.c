#include "api/call.h"

#include <fenv.h>
#include <stdio.h>

#include "api/terms.h"
#include "base/memory.h"
#include "base/turn.h"

/* OpenMP's threads are the host's too, and each has its own traps. One that is made later copies its maker's. */
static _Thread_local fenv_t thread_arithmetic;

static void hold_arithmetic(Call *call)
{
    call->has_traps = fegetexcept() > 0;
#pragma omp parallel if (call->has_traps)
    feholdexcept(&thread_arithmetic);
}

static void restore_arithmetic(const Call *call)
{
#pragma omp parallel if (call->has_traps)
    fesetenv(&thread_arithmetic);
}

/* The host may have a decimal comma, or traps on the infinities that we compute with. */
jmp_buf *call_begin(Call *call, const char *name)
{
    turn_take();
    call->name = name;
    call->committed = call->agreed_to_fail = call->is_agreeing = false;
    call->own_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    call->host_locale = uselocale(call->own_locale);
    hold_arithmetic(call);
    ledger_turn_page(&call->ledger);
    ledger_open(&call->ledger);
    failure_set_trap(&call->trap);
    messages_set_quiet(false);
    return &call->trap.resume;
}

/* All ranks take the status and the message of the first that failed. */
static void spread_failure(Call *call)
{
    const Team *team = call->team;
    double urgency = call->trap.status ? team->size - team->rank : 0;
    call->is_agreeing = true;
    team_maximum(team, &urgency, 1);
    call->is_agreeing = urgency != 0; /* the call then ends */
    if (urgency == 0 || team->size == 1)
        return;
    int first = team->size - (int)urgency;
    size_t count;
    Trap *theirs = team_concatenate(team, &call->trap, team->rank == first, sizeof(Trap), true, &count);
    call->trap.status = theirs->status;
    snprintf(call->trap.message, MESSAGE_SIZE, "rank %d: %.*s", first, MESSAGE_SIZE - 32, theirs->message);
    release(theirs);
}

void call_agree(Call *call)
{
    spread_failure(call);
    call->agreed_to_fail = call->trap.status;
    failure_raise_waiting();
}

static void check_others(void *context)
{
    Call *call = context;
    if (!call->is_agreeing)
        call_agree(call);
}

void call_take_team(Call *call, Team *team)
{
    team->check_others = check_others;
    team->check_context = call;
    call->team = team;
}

void call_commit(Call *call)
{
    call_agree(call);
    call->committed = true;
}

void call_keep(Call *call)
{
    call_agree(call);
    call->committed = false;
    ledger_turn_page(&call->ledger);
}

static int leave(Call *call)
{
    const Trap *trap = &call->trap;
    call->message[0] = 0;
    put_in_hosts_terms(call->trap.message);
    if (trap->message[0])
        snprintf(call->message, MESSAGE_SIZE, "%.40s: %.*s%s", call->name, MESSAGE_SIZE - 100, trap->message,
                 trap->status && call->committed ? "; the handle has lost its mesh and phase" : "");
    failure_restore_trap(NULL);
    ledger_open(NULL);
    restore_arithmetic(call);
    uselocale(call->host_locale);
    if (call->own_locale)
        freelocale(call->own_locale);
    turn_give();
    return trap->status;
}

int call_end(Call *call)
{
    call_agree(call);
    return leave(call);
}

int call_abandon(Call *call)
{
    if (!call->agreed_to_fail)
        spread_failure(call);
    if (call->committed)
        call->trap.status = EXIT_RUN_FAILED;
    (call->committed ? ledger_close_all : ledger_close_page)(&call->ledger);
    return leave(call);
}

void call_end_last(Call *call)
{
    ledger_close_all(&call->ledger);
    leave(call);
}
