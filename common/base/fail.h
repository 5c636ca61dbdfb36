/* Messages and exit statuses. Every message is one line on standard error: "tool: file: cause". */
#pragma once
#include <setjmp.h>
#include <stdbool.h>

enum { EXIT_TOLERANCE = 1, EXIT_BAD_INPUT = 2, EXIT_RUN_FAILED = 3, EXIT_STOPPED = 75 };

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void messages_set_tool(const char *name);
const char *messages_tool(void);
void messages_set_quiet(bool quiet);
bool messages_quiet(void);

/* The handler takes over printing and exiting; ranks use it to end together. It must not return. */
typedef void FailureHandler(int status, const char *line);
void failure_set_handler(FailureHandler *handler);

enum { MESSAGE_SIZE = 2048 };

/* Under a trap nothing is printed and nothing exits: a failure jumps to `resume`, and the first warning is kept. */
typedef struct {
    jmp_buf resume;
    int status;
    char message[MESSAGE_SIZE];
    int thread_level; /* OpenMP's, where it was set */
} Trap;

/* For all threads. The first clears the trap. Both return the one that was set, or null. */
Trap *failure_set_trap(Trap *trap);
Trap *failure_restore_trap(Trap *trap);
bool failure_is_trapped(void);
/* No jump may leave a threaded loop. Code in one uses this: under a trap it returns, and the refusal waits for the
 * second function. */
void refuse_soon(const char *format, ...) PRINTF_LIKE(1);
void failure_raise_waiting(void);

/* Bad usage or bad input: exit 2. */
_Noreturn void refuse(const char *format, ...) PRINTF_LIKE(1);
/* The run itself failed: exit 3. */
_Noreturn void fail(const char *format, ...) PRINTF_LIKE(1);
/* An error that does not end the tool. */
void complain(const char *format, ...) PRINTF_LIKE(1);
/* Both are silenced by -q. */
void warn(const char *format, ...) PRINTF_LIKE(1);
void inform(const char *format, ...) PRINTF_LIKE(1);
