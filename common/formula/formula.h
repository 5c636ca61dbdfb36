/* Users' formulas in x, y, z and t, through muParser, and for many points at once through a program. Any thread may
 * evaluate one. */
#pragma once
#include "base/time_direction.h"
#include "formula/crowd.h"

enum { LONGEST_FORMULA = 16000, DEEPEST_NESTING = 200 };

typedef struct Instance Instance;

/* What stl("FILE") or polygon("FILE") stands for: the signed distance to what is named in this place, counted from 0.
 */
typedef struct {
    double (*distance)(const void *context, int place, Vector x);
    const void *context;
} Solids;

typedef struct {
    const char *option; /* names it in messages */
    char *text;
    int result_count; /* separated by commas */
    bool uses_space, uses_time;
    bool is_distance; /* only primitives and set operations, so its slope is 1 */
    bool is_one_primitive;
    int surface_count;
    char **surface_names;
    Solids solids;
    Crowds crowds;
    TimeDirection direction; /* its owner may set this; the times that it is given are the clock's */
    Instance **instances;    /* one a thread */
    int thread_count;
    struct Program *at_one_time, *at_own_times; /* null unless it is plain arithmetic */
} Formula;

/* Refuses a mistake with its position. `solids` is null where files have no place. */
Formula *formula_create(const char *option, const char *text, const Solids *solids);
/* The same, for a formula that must give one value. */
Formula *formula_create_scalar(const char *option, const char *text, const Solids *solids);
void formula_free(Formula *formula);

double formula_value(const Formula *formula, Vector x, double t);
/* The first three results. */
Vector formula_vector(const Formula *formula, Vector x, double t);

/* Points that have their own times, or else all the one. */
typedef struct {
    const Vector *x;
    size_t count;
    double t;
    const double *times;
} Events;

static inline double event_time(Events events, size_t k)
{
    return events.times ? events.times[k] : events.t;
}

/* `count` of them from `first` on, or as many as are left. */
static inline Events some_events(Events events, size_t first, size_t count)
{
    return (Events){events.x + first, first + count < events.count ? count : events.count - first, events.t,
                    events.times ? events.times + first : NULL};
}

/* The same to round-off, and some ten times as fast. A result does not depend on the other points. */
void formula_vectors(const Formula *formula, Events events, Vector *results);

typedef struct {
    char *path; /* for the caller to release; null if there are no more */
    bool is_polygon;
} NamedFile;

/* The next that a formula names from *text on. Moves *text. */
NamedFile formula_next_file(const char **text);
int formula_file_count(const char *text);
