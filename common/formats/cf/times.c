/* The times of a field's levels: numbers in a unit, dates, or a forecast's issue and lead times. */
#include <string.h>

#include "formats/cf/component.h"
#include "formats/units.h"

typedef struct {
    enum { NO_UNIT, UNKNOWN_UNIT, DURATIONS, DATES, DIGITS_OF_DATES } kind;
    double seconds, months; /* in one unit; the second is zero unless the calendar says how long that is */
    Date origin;
} TimeUnit;

/* UDUNITS also takes 2000, 2000-1 and 20000101T063000. */
static bool parse_origin(const char *text, Date *date)
{
    text += strspn(text, " ");
    size_t digits = strspn(text, "0123456789"), dashed = strspn(text, "0123456789-");
    const char *clock = text + digits + strspn(text + digits, " T");
    bool has_packed_clock = strspn(clock, "0123456789") == 6;
    char *full = digits != 8
                     ? text_format("%.*s%s%s", (int)dashed, text, digits == dashed ? "-1-1" : "-1", text + dashed)
                 : has_packed_clock
                     ? text_format("%.4s-%.2s-%.2s %.2s:%.2s:%s", text, text + 4, text + 6, clock, clock + 2, clock + 4)
                     : text_format("%.4s-%.2s-%s", text, text + 4, text + 6);
    bool found = parse_date(text, date) || (digits >= 4 && parse_date(full, date));
    release(full);
    return found;
}

static TimeUnit read_unit(const Netcdf *file, int variable)
{
    char *text = netcdf_text(file, variable, "units"), *word = find_origin_word(text);
    TimeUnit unit = {.kind = NO_UNIT};
    if (!text || !text[strspn(text, " ")] || is_among(text, "1 - none dimensionless nondimensional non-dimensional")) {
        release(text);
        return unit;
    }
    const char *rest = !word ? "" : *word == '@' ? word + 1 : word + 1 + strcspn(word + 1, " ");
    bool has_digits = word && strstr(word, " as %Y");
    if (word)
        *word = 0;
    Names words = names_split(text, " ");
    const char *name = words.count == 1 ? words.items[0] : "";
    unit.months = is_among(name, "month months") ? 1 : is_among(name, "year years yr") ? 12 : 0;
    unit.seconds = seconds_per_unit(text);
    unit.kind = unit.seconds == 0                  ? UNKNOWN_UNIT
                : has_digits                       ? DIGITS_OF_DATES
                : parse_origin(rest, &unit.origin) ? DATES
                                                   : DURATIONS;
    if (has_digits && unit.months == 0 && !is_among(name, "day days"))
        unit.kind = UNKNOWN_UNIT;
    names_free(&words);
    release(text);
    return unit;
}

/* CDO's absolute axis writes noon of 31 January 2000 as 20000131.5, or the middle of that month as 200001.5. */
static double date_of_digits(Calendar calendar, TimeUnit unit, double value)
{
    double whole = floor(value), digits = unit.months == 12  ? whole * 1e4 + 101
                                          : unit.months == 1 ? whole * 100 + 1
                                                             : whole;
    Date date = {floor(digits / 1e4), fmod(floor(digits / 100), 100), fmod(digits, 100), 0};
    if (!(date.month >= 1 && date.month <= 12 && date.day >= 1 && date.day <= 31))
        return NAN;
    return unit.months > 0 ? months_later(calendar, date, (value - whole) * unit.months)
                           : date_seconds(calendar, date) + (value - whole) * unit.seconds;
}

static double date_of(Calendar calendar, TimeUnit unit, double value)
{
    if (unit.kind == DIGITS_OF_DATES)
        return date_of_digits(calendar, unit, value);
    return unit.months > 0 ? months_later(calendar, unit.origin, unit.months * value)
                           : date_seconds(calendar, unit.origin) + unit.seconds * value;
}

static size_t level_count(const Component *c)
{
    return c->place[ROLE_TIME] < 0 ? 1 : c->shape.lengths[c->place[ROLE_TIME]];
}

/* Sets the block of a variable that goes with the component's levels; false if it runs along anything else. */
static bool find_block(const Netcdf *file, const Component *c, int variable, size_t *start, size_t *counts)
{
    NetcdfShape shape = netcdf_shape(file, variable);
    for (int i = 0; i < shape.rank; i++) {
        int place = c->shape.rank - 1;
        while (place >= 0 && c->shape.dimensions[place] != shape.dimensions[i])
            place--;
        bool is_time = place >= 0 && place == c->place[ROLE_TIME];
        if (!is_time && shape.lengths[i] != 1 && (place < 0 || place == c->place[ROLE_X] || place == c->place[ROLE_Y]))
            return false;
        start[i] = is_time || place < 0 ? 0 : c->start[place];
        counts[i] = is_time ? shape.lengths[i] : 1;
    }
    return true;
}

/* A value for each level. */
static double *values_by_level(const Netcdf *file, const Component *c, int variable)
{
    size_t start[NETCDF_MOST_RANK] = {0}, counts[NETCDF_MOST_RANK] = {0}, count = 1;
    find_block(file, c, variable, start, counts);
    for (int i = netcdf_shape(file, variable).rank - 1; i >= 0; i--)
        count *= counts[i];
    double *values = netcdf_slab(file, variable, start, counts);
    RESIZE(values, level_count(c) > count ? level_count(c) : count);
    for (size_t level = count; level < level_count(c); level++)
        values[level] = values[0];
    return values;
}

static int find_by_standard_name(const Netcdf *file, const Component *c, const char *name)
{
    size_t start[NETCDF_MOST_RANK], counts[NETCDF_MOST_RANK];
    for (int variable = 0; variable < variable_count(file); variable++)
        if (attribute_is(file, variable, "standard_name", name) && find_block(file, c, variable, start, counts))
            return variable;
    return -1;
}

/* A forecast is valid at its `time`, or else at its issue time and its lead time together. */
static int find_time_variable(const Netcdf *file, const Component *u, int *lead)
{
    int place = u->place[ROLE_TIME];
    int variable = place < 0 ? find_coordinate(file, u->variable, ROLE_TIME, IN_ANY_UNIT, NULL, 0)
                             : u->dimensions[place].coordinate;
    *lead = -1;
    if (variable >= 0 && !attribute_is(file, variable, "standard_name", "forecast_reference_time forecast_period"))
        return variable;
    int valid = find_by_standard_name(file, u, "time"),
        issued = find_by_standard_name(file, u, "forecast_reference_time");
    if (valid >= 0 && (variable >= 0 || place < 0))
        return valid;
    if (variable < 0 || issued < 0)
        return variable;
    *lead = find_by_standard_name(file, u, "forecast_period");
    return issued;
}

static void add_lead_times(const Netcdf *file, const Component *u, int lead, double clock_seconds, double *times)
{
    TimeUnit unit = read_unit(file, lead);
    if (unit.kind != DURATIONS)
        refuse("%s: the units of %s are not those of a time", file->name, netcdf_shape(file, lead).name);
    double *leads = values_by_level(file, u, lead);
    for (size_t level = 0; level < level_count(u); level++)
        times[level] += leads[level] * unit.seconds / clock_seconds;
    release(leads);
}

static void read_calendar(Dataset *dataset, const Netcdf *file, int variable)
{
    char *name = netcdf_text(file, variable, "calendar");
    if (!calendar_named(name, &dataset->calendar) && !is_among(name, "none"))
        refuse("%s: %s has the calendar '%s', which is not one of CF's", file->name, netcdf_shape(file, variable).name,
               name);
    release(name);
}

static void check_levels(const Netcdf *file, const Components *components, int variable, const DataRequest *request)
{
    const Component *u = components->at;
    for (const Component *c = u; c < u + components->count; c++)
        if (level_count(c) != level_count(u))
            refuse("%s: %s and %s must have the same times", file->name, c->shape.name, u->shape.name);
    if (variable < 0 && level_count(u) > 1 && !request_value(request, "time"))
        refuse("%s: its dimension %s has no coordinate variable; add one, or choose a level by its index with "
               "--velocity-at time=0",
               file->name, u->dimensions[u->place[ROLE_TIME]].name);
}

static void take_times(Dataset *dataset, const Netcdf *file, const Component *u, int variable, const double *times)
{
    for (size_t i = 0; i < level_count(u); i++) {
        if (!(fabs(times[i]) < 1e30) || (i && times[i] <= times[i - 1]))
            refuse("%s: %s must be finite and in order, and value %zu is not", file->name,
                   netcdf_shape(file, variable).name, i);
        APPEND(dataset->times, times[i]);
    }
}

/* Undated times go into the speed's own unit of time, as hours for km/h. */
double read_times(Dataset *dataset, const Netcdf *file, const Components *components, const DataRequest *request)
{
    const Component *u = components->at;
    int lead, variable = find_time_variable(file, u, &lead);
    check_levels(file, components, variable, request);
    double own_seconds;
    bool has_speed = speed_per_unit(file, u->variable, &own_seconds) > 0;
    dataset->clock_seconds = has_speed ? own_seconds : 0;
    for (size_t i = 0; i < level_count(u) && variable < 0; i++)
        APPEND(dataset->times, (double)i);
    if (variable < 0)
        return own_seconds;

    TimeUnit unit = read_unit(file, variable);
    bool matters = level_count(u) > 1 && !request_value(request, "time");
    bool is_unknown = unit.kind == UNKNOWN_UNIT && (has_speed || attribute_has(file, variable, "units", " since "));
    if (is_unknown && matters)
        refuse("%s: the units of %s, '%s', are not those of a time; set them, as with 'ncatted -a units,%s,o,c,hours'",
               file->name, netcdf_shape(file, variable).name, netcdf_text(file, variable, "units"),
               netcdf_shape(file, variable).name);
    if (unit.kind == NO_UNIT && has_speed && matters)
        inform("%s: %s has no units, so it is taken to be in the unit of time of %s", file->name,
               netcdf_shape(file, variable).name, u->shape.name);
    dataset->has_times = !is_unknown;
    dataset->dated = unit.kind == DATES || unit.kind == DIGITS_OF_DATES;
    if (dataset->dated)
        read_calendar(dataset, file, variable);
    double factor = has_speed && unit.kind == DURATIONS ? unit.seconds / own_seconds : 1;
    dataset->clock_seconds = dataset->dated ? 1 : has_speed ? own_seconds : unit.seconds;
    dataset->is_plain &= factor == 1;
    double *times = values_by_level(file, u, variable);
    for (size_t i = 0; i < level_count(u); i++)
        times[i] = dataset->dated ? date_of(dataset->calendar, unit, times[i]) : factor * times[i];
    if (lead >= 0)
        add_lead_times(file, u, lead, dataset->clock_seconds > 0 ? dataset->clock_seconds : 1, times);
    take_times(dataset, file, u, variable, times);
    release(times);
    return dataset->dated ? 1 : own_seconds;
}
