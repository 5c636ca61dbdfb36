#include "formats/calendar.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum { DAY = 86400 };

bool calendar_named(const char *name, Calendar *calendar)
{
    static const struct {
        const char *part;
        Calendar calendar;
    } names[] = {{"prolep", PROLEPTIC},  {"julian", JULIAN},      {"noleap", NO_LEAP}, {"no_leap", NO_LEAP},
                 {"365", NO_LEAP},       {"all_leap", ALL_LEAP},  {"366", ALL_LEAP},   {"360", DAYS_360},
                 {"standard", STANDARD}, {"gregorian", STANDARD}, {"utc", STANDARD},   {"tai", STANDARD},
                 {"iso", PROLEPTIC}};
    *calendar = STANDARD;
    for (int i = 0; name && i < LENGTH(names); i++)
        if (strcasestr(name, names[i].part)) {
            *calendar = names[i].calendar;
            return true;
        }
    return !name || !*name;
}

const char *calendar_name(Calendar calendar)
{
    return (const char *[]){"standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"}[calendar];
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

bool parse_date(const char *text, Date *date)
{
    double day[3], time[3] = {0}, zone[3] = {0};
    const char *at = text + strspn(text, " ");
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
    *date = (Date){day[0], day[1], day[2], ((time[0] - sign * zone[0]) * 60 + time[1] - sign * zone[1]) * 60 + time[2]};
    return !at[strspn(at, " ")] && isfinite(date->seconds);
}

double date_seconds(Calendar calendar, Date date)
{
    return (day_number(calendar, date.year, date.month, date.day) - day_number(calendar, 1970, 1, 1)) * DAY +
           date.seconds;
}

bool calendar_seconds(Calendar calendar, const char *text, double *seconds)
{
    Date date;
    bool is_date = parse_date(text, &date);
    *seconds = is_date ? date_seconds(calendar, date) : 0;
    return is_date;
}

static Date whole_months_later(Date date, double months)
{
    double years = floor((date.month - 1 + months) / 12);
    return (Date){date.year + years, date.month + months - 12 * years, date.day, date.seconds};
}

double months_later(Calendar calendar, Date date, double months)
{
    double before = date_seconds(calendar, whole_months_later(date, floor(months))),
           after = date_seconds(calendar, whole_months_later(date, floor(months) + 1));
    return before + (months - floor(months)) * (after - before);
}

char *date_text(Calendar calendar, double seconds)
{
    const double most = 1e13;
    if (!(fabs(seconds) < most))
        return text_format("%g s after 1970", seconds);
    seconds = 60 * round(seconds / 60);
    Date month = {1969 + floor(seconds / (DAY * (seconds < 0 ? 360.0 : 366.0))), 1, 1, 0};
    while (date_seconds(calendar, whole_months_later(month, 1)) <= seconds)
        month = whole_months_later(month, 1);
    long minutes = lround((seconds - date_seconds(calendar, month)) / 60);
    return text_format("%04.0f-%02.0f-%02ldT%02ld:%02ld", month.year, month.month, 1 + minutes / 1440,
                       minutes / 60 % 24, minutes % 60);
}

char *time_unit_text(double seconds)
{
    const char *name = seconds == 1 ? "s" : seconds == 60 ? "min" : seconds == 3600 ? "h" : seconds == DAY ? "d" : NULL;
    return name ? text_copy(name) : seconds > 0 ? text_format("x %.10g s", seconds) : NULL;
}
