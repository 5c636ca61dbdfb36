/* Dates as CF writes them, in seconds since the start of 1970 in their own calendar. */
#pragma once
#include <stdbool.h>

typedef enum { STANDARD, PROLEPTIC, JULIAN, NO_LEAP, ALL_LEAP, DAYS_360 } Calendar;

typedef struct {
    double year, month, day;
    double seconds; /* since that day began, in UTC */
} Date;

/* A null name is the standard calendar. False if the name is unknown. */
bool calendar_named(const char *name, Calendar *calendar);
const char *calendar_name(Calendar calendar);
/* YYYY-MM-DD, then perhaps a time and a zone. Both are false if the text is no such date. */
bool parse_date(const char *text, Date *date);
bool calendar_seconds(Calendar calendar, const char *text, double *seconds);

double date_seconds(Calendar calendar, Date date);
/* Each month is as long as the calendar has it. */
double months_later(Calendar calendar, Date date, double months);
/* As 2020-01-31T06:00, to the minute. The caller releases it. */
char *date_text(Calendar calendar, double seconds);
/* The name of a unit that is so many seconds long, or null for zero. The caller releases it. */
char *time_unit_text(double seconds);
