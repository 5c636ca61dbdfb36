#include "base/pending_file.h"

#include <signal.h>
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

static void discard_and_die(int number)
{
    pending_file_discard();
    signal(number, SIG_DFL);
    raise(number);
}

void pending_file_discard_on_signals(void)
{
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction present;
        if (!sigaction(numbers[i], NULL, &present) && present.sa_handler == SIG_DFL)
            signal(numbers[i], discard_and_die);
    }
}
