#include "base/numbered_name.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

bool is_numbered_name(const char *pattern)
{
    for (const char *c = pattern; c && (c = strchr(c, '%')); c += 1 + (c[1] == '%'))
        if (c[1 + strspn(c + 1, "0123456789")] == 'd')
            return true;
    return false;
}

/* The pattern is ours to read, never printf's: it has one %d or %0Nd, and %% for a percent sign. */
char *numbered_name(const char *option, const char *pattern, long number)
{
    char *name = NEW(char, strlen(pattern) + 128), *end = name;
    int numbers = 0;
    for (const char *c = pattern; *c && numbers < 2; c++) {
        if (*c != '%' || *++c == '%') {
            *end++ = *c;
            continue;
        }
        size_t digits = strspn(c, "0123456789");
        numbers += digits <= 2 && c[digits] == 'd' ? 1 : 2;
        if (numbers == 1)
            end += sprintf(end, "%0*ld", (int)strtol(c, NULL, 10), number);
        c += numbers == 1 ? (ptrdiff_t)digits : -1;
    }
    if (numbers != 1)
        refuse("%s: '%s' must hold one %%d or %%0Nd for the number, as in 'run-%%04d.nc'", option, pattern);
    return name;
}
