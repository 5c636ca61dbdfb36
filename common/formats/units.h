/* Units of measure, through UDUNITS. Both give zero for a text that is no unit, or one of another kind. */
#pragma once

/* How many of the SI unit `base` make the unit in `text`. */
double unit_in(const char *text, const char *base);
double seconds_per_unit(const char *unit);
