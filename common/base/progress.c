#include "base/progress.h"

#include <omp.h>
#include <stdio.h>
#include <unistd.h>

#include "base/fail.h"

Progress progress_start(void)
{
    double now = omp_get_wtime();
    return (Progress){isatty(STDERR_FILENO), false, now, now};
}

static void show(Progress *progress, double done, const double *time_and_step)
{
    enum { WIDTH = 24 };
    double now = omp_get_wtime(), elapsed = now - progress->started;
    double interval = !progress->on_terminal ? 30 + elapsed / 20 : progress->drawn ? 0.1 : 0;
    if (messages_quiet() || now - progress->shown < interval || !(done > 0))
        return;
    progress->shown = now;
    double seconds = elapsed * (1 - done) / done;
    long left = seconds < 1e9 ? (long)(seconds + 0.5) : 1000000000;
    char status[160], clock[80] = "";
    if (time_and_step)
        snprintf(clock, sizeof clock, "t = %.4g  step %.0f  ", time_and_step[0], time_and_step[1]);
    snprintf(status, sizeof status, "%3.0f%%  %s%ld:%02ld:%02ld left", 100 * done, clock, left / 3600, left / 60 % 60,
             left % 60);
    if (!progress->on_terminal) {
        inform("%s", status);
        return;
    }
    /* The cursor goes back to the start, so that any message overwrites the bar. */
    int filled = (int)(done * WIDTH);
    fprintf(stderr, "[%.*s%*s] %s\033[K\r", filled, "########################", WIDTH - filled, "", status);
    progress->drawn = true;
}

void progress_show(Progress *progress, double done, double time, double step)
{
    show(progress, done, (double[]){time, step});
}

void progress_show_fraction(Progress *progress, double done)
{
    show(progress, done, NULL);
}

void progress_end(Progress *progress)
{
    if (progress->drawn)
        fputs("\033[K", stderr);
}
