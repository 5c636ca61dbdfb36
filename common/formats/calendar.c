#include "formats/calendar.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

Calendar calendar_named(const char *name)
{
    static const struct {
        const char *part;
        Calendar calendar;
    } names[] = {{"prolep", PROLEPTIC}, {"julian", JULIAN},     {"noleap", NO_LEAP}, {"no_leap", NO_LEAP},
                 {"365", NO_LEAP},      {"all_leap", ALL_LEAP}, {"366", ALL_LEAP},   {"360", DAYS_360}};
    for (size_t i = 0; name && i < sizeof names / sizeof *names; i++)
        if (strcasestr(name, names[i].part))
            return names[i].calendar;
    return STANDARD;
}

/* Years are counted from March, which puts the leap day last. */
static double day_number(Calendar calendar, double year, double month, double day)
{
    if (calendar == DAYS_360)
        return 360 * year + 30 * month + day;
    bool julian = calendar == JULIAN || (calendar == STANDARD && year * 10000 + month * 100 + day < 15821015);
    year -= month < 3;
    double days = 365 * year + floor((153 * (month + (month < 3 ? 9 : -3)) + 2) / 5) + day;
    if (calendar == NO_LEAP || calendar == ALL_LEAP)
        return days + (calendar == ALL_LEAP ? year : 0);
    return days + floor(year / 4) + (julian ? -2 : floor(year / 400) - floor(year / 100));
}

/* Up to three numbers with a separator between them; returns how many. */
static int take_numbers(const char **text, char separator, double *numbers)
{
    int count = 0;
    for (; count < 3 && (!count || **text == separator) && isdigit((unsigned char)(*text)[count > 0]); count++) {
        char *end;
        numbers[count] = strtod(*text + (count > 0), &end);
        *text = end;
    }
    return count;
}

bool calendar_seconds(Calendar calendar, const char *date, double *seconds)
{
    double day[3], time[3] = {0}, zone[3] = {0};
    const char *at = date + strspn(date, " ");
    if (take_numbers(&at, '-', day) != 3 || day[0] > 1e6 || day[1] < 1 || day[1] > 12 || day[2] < 1 || day[2] > 31)
        return false;
    at += strspn(at, " T_");
    take_numbers(&at, ':', time);
    at += strspn(at, " ZUTCGM");
    double sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    if (take_numbers(&at, ':', zone) == 1 && zone[0] >= 100) {
        zone[1] = fmod(zone[0], 100);
        zone[0] = floor(zone[0] / 100);
    }
    double days = day_number(calendar, day[0], day[1], day[2]) - day_number(calendar, 1970, 1, 1);
    *seconds = ((days * 24 + time[0] - sign * zone[0]) * 60 + time[1] - sign * zone[1]) * 60 + time[2];
    return !at[strspn(at, " ")] && isfinite(*seconds);
}
