#include "base/fail.h"

#include <omp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/ledger.h"
#include "base/pending_file.h"

static const char *tool = "frpcpf";
static bool silenced;
static FailureHandler *failure_handler;
static Trap *trap;

void messages_set_tool(const char *name)
{
    tool = name;
}

const char *messages_tool(void)
{
    return tool;
}

void messages_set_quiet(bool quiet)
{
    silenced = quiet;
}

bool messages_quiet(void)
{
    return silenced;
}

void failure_set_handler(FailureHandler *handler)
{
    failure_handler = handler;
}

Trap *failure_set_trap(Trap *new_trap)
{
    Trap *before = trap;
    trap = new_trap;
    trap->status = 0;
    trap->message[0] = 0;
    trap->thread_level = omp_get_level();
    return before;
}

Trap *failure_restore_trap(Trap *before)
{
    Trap *replaced = trap;
    trap = before;
    return replaced;
}

bool failure_is_trapped(void)
{
    return trap;
}

/* Control characters in users' text would split the line or drive the terminal. */
static void compose(char *line, const char *label, const char *format, va_list arguments)
{
    int used = trap ? 0 : snprintf(line, MESSAGE_SIZE, "%s: %s", tool, label);
    vsnprintf(line + used, MESSAGE_SIZE - (size_t)used, format, arguments);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
}

#define COMPOSE(line, label, format)             \
    do {                                         \
        va_list arguments;                       \
        va_start(arguments, format);             \
        compose(line, label, format, arguments); \
        va_end(arguments);                       \
    } while (0)

/* Several threads can meet the same fault; the first reports it and the others wait for the exit. */
static void admit_one_thread(void)
{
    static atomic_flag taken = ATOMIC_FLAG_INIT;
    static _Thread_local bool mine;
    while (!mine && atomic_flag_test_and_set(&taken))
        pause();
    mine = true;
}

/* A failure outranks a warning, and otherwise the first counts. */
static void keep_message(int status, const char *line)
{
#pragma omp critical(message)
    if (status ? !trap->status : !trap->message[0]) {
        trap->status = status;
        snprintf(trap->message, sizeof trap->message, "%s", line);
    }
}

void failure_raise_waiting(void)
{
    if (!trap || !trap->status)
        return;
    pending_file_discard();
    ledger_end_pauses();
    longjmp(trap->resume, 1);
}

static _Noreturn void finish(int status, const char *line)
{
    if (trap && omp_get_level() > trap->thread_level) /* memory has run out in a threaded loop */
        abort();
    if (trap) {
        keep_message(status, line);
        failure_raise_waiting();
    }
    admit_one_thread();
    pending_file_discard();
    if (failure_handler)
        failure_handler(status, line);
    fflush(stdout);
    fprintf(stderr, "%s\n", line);
    _exit(status);
}

void refuse(const char *format, ...)
{
    char line[MESSAGE_SIZE];
    COMPOSE(line, "", format);
    finish(EXIT_BAD_INPUT, line);
}

void refuse_soon(const char *format, ...)
{
    char line[MESSAGE_SIZE];
    COMPOSE(line, "", format);
    if (!trap)
        finish(EXIT_BAD_INPUT, line);
    keep_message(EXIT_BAD_INPUT, line);
}

void fail(const char *format, ...)
{
    char line[MESSAGE_SIZE];
    COMPOSE(line, "", format);
    finish(EXIT_RUN_FAILED, line);
}

void complain(const char *format, ...)
{
    char line[MESSAGE_SIZE];
    COMPOSE(line, "", format);
    fprintf(stderr, "%s\n", line);
}

void warn(const char *format, ...)
{
    char line[MESSAGE_SIZE];
    COMPOSE(line, "warning: ", format);
    if (!silenced && trap)
        keep_message(0, line);
    else if (!silenced)
        fprintf(stderr, "%s\n", line);
}

void inform(const char *format, ...)
{
    char line[MESSAGE_SIZE];
    COMPOSE(line, "", format);
    if (!silenced && !trap)
        fprintf(stderr, "%s\n", line);
}
