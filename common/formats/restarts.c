#include "formats/restarts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static int compare_times(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

bool are_times_of_one_run(const double *times, size_t count)
{
    if (count < 2)
        return true;
    double *sorted = memcpy(NEW(double, count), times, count * sizeof *times);
    qsort(sorted, count, sizeof *sorted, compare_times);
    double step = (sorted[count - 1] - sorted[0]) / (double)(count - 1);
    bool is_even = step > 0;
    for (size_t k = 1; k < count; k++)
        is_even &= fabs(sorted[k] - sorted[k - 1] - step) < 0.02 * step;
    release(sorted);
    return is_even;
}

bool *find_abandoned_times(const char *name, const double *times, size_t count)
{
    bool *abandoned = NEW(bool, count), goes_back = false;
    size_t dropped = 0;
    double earliest = INFINITY;
    for (size_t k = count; k-- > 0;) {
        dropped += abandoned[k] = times[k] >= earliest;
        goes_back |= times[k] > earliest;
        earliest = fmin(earliest, times[k]);
    }
    if (dropped)
        (goes_back ? warn : inform)("%s: its times overlap, as after a restart; the later run wins, and %zu level%s of "
                                    "the earlier %s left out",
                                    name, dropped, dropped == 1 ? "" : "s", dropped == 1 ? "is" : "are");
    return abandoned;
}
