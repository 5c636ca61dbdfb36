/* Times as users type them: a number, a number with a unit such as 6h, or a date. All refuse a bad one. */
#pragma once
#include "formats/calendar.h"

/* What a flow tells of its t. All zero for a formula. */
typedef struct {
    double unit_seconds; /* zero if that is not known */
    bool dated;
    Calendar calendar;
    double epoch; /* the date of t = 0, in seconds since 1970 */
} TimeScale;

/* For a mistake to be reported before any file is read. The text may be null. */
void check_time_text(const char *option, const char *text);
double parse_time(const char *option, const char *text, TimeScale scale);
/* It is above zero. `unit_seconds` is as in a TimeScale. */
double parse_duration(const char *option, const char *text, double unit_seconds);
/* It is zero or more. */
double parse_seconds(const char *option, const char *text);
