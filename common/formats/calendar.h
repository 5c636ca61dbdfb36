/* Dates as CF writes them, in seconds since the start of 1970 in their own calendar. */
#pragma once
#include <stdbool.h>

typedef enum { STANDARD, PROLEPTIC, JULIAN, NO_LEAP, ALL_LEAP, DAYS_360 } Calendar;

/* A null or unknown name is the standard calendar. */
Calendar calendar_named(const char *name);
/* YYYY-MM-DD, then perhaps a time and a zone. False if the text is no such date. */
bool calendar_seconds(Calendar calendar, const char *date, double *seconds);
