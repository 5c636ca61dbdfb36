#include "formats/time_text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "formats/units.h"

static double parse_in_unit(const char *option, const char *text, double unit_seconds)
{
    double number;
    const char *end = text_number(text + strspn(text, " "), text + strlen(text), &number);
    const char *unit = end ? end + strspn(end, " ") : "";
    if (!isalpha((unsigned char)*unit))
        return parse_number(option, text);
    double seconds = seconds_per_unit(unit);
    if (seconds == 0 || !isfinite(number * seconds))
        refuse("%s: '%s' is not a finite number, nor one with a unit of time such as s, min, h or d", option, text);
    if (unit_seconds == 0)
        refuse("%s: '%s' has a unit, and the flow does not say what its unit of time is; give a plain number", option,
               text);
    return number * seconds / unit_seconds;
}

void check_time_text(const char *option, const char *text)
{
    if (text)
        parse_time(option, text, (TimeScale){.unit_seconds = 1, .dated = true});
}

double parse_time(const char *option, const char *text, TimeScale scale)
{
    double seconds;
    if (!calendar_seconds(scale.calendar, text, &seconds))
        return parse_in_unit(option, text, scale.unit_seconds) + 0.0;
    if (!scale.dated)
        refuse("%s: '%s' is a date, and the flow's times are not; give a number", option, text);
    return seconds - scale.epoch;
}

double parse_duration(const char *option, const char *text, double unit_seconds)
{
    double duration = parse_in_unit(option, text, unit_seconds);
    if (duration <= 0)
        refuse("%s: '%s' must be above zero", option, text);
    return duration;
}

double parse_seconds(const char *option, const char *text)
{
    double seconds = parse_in_unit(option, text, 1);
    if (seconds < 0)
        refuse("%s: '%s' must be zero or more", option, text);
    return seconds;
}
