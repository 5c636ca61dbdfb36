/* One call of the library, between the host's code and ours. Our code fails by a jump, and what it held is then closed
 * from the ledger. Calls from several threads take turns.
 *
 * A call first checks and builds, which harms nothing if it fails; from `call_commit` on, a failure loses all that the
 * handle holds. Every step that needs all ranks starts with `call_agree`, so that none waits for one that has failed.
 */
#pragma once
#include <locale.h>

#include "base/fail.h"
#include "base/ledger.h"
#include "base/team.h"

typedef struct {
    const Team *team;
    Ledger ledger;
    Trap trap;
    const char *name;
    bool committed, agreed_to_fail, is_agreeing;
    char message[MESSAGE_SIZE];
    locale_t host_locale, own_locale;
    bool has_traps; /* on arithmetic, in the host */
} Call;

/* Returns where a failure will resume, for setjmp. */
jmp_buf *call_begin(Call *call, const char *name);
/* Collective. Fails on all ranks if one has. */
void call_agree(Call *call);
/* Makes the team, which then serves the calls, do that by itself. */
void call_take_team(Call *call, Team *team);
void call_commit(Call *call);
/* The handle is whole again, and keeps what has been made. */
void call_keep(Call *call);
/* These end the call, and return its status: normally, and where a failure resumes. */
int call_end(Call *call);
int call_abandon(Call *call);
/* Ends a call that closes everything, without a word to other ranks. */
void call_end_last(Call *call);
