/* Users' formulas in x, y, z and t, through muParser. Any thread may evaluate one. */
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
} Formula;

/* Refuses a mistake with its position. `solids` is null where files have no place. */
Formula *formula_create(const char *option, const char *text, const Solids *solids);
/* The same, for a formula that must give one value. */
Formula *formula_create_scalar(const char *option, const char *text, const Solids *solids);
void formula_free(Formula *formula);

double formula_value(const Formula *formula, Vector x, double t);
/* The first three results. */
Vector formula_vector(const Formula *formula, Vector x, double t);

typedef struct {
    char *path; /* for the caller to release; null if there are no more */
    bool is_polygon;
} NamedFile;

/* The next that a formula names from *text on. Moves *text. */
NamedFile formula_next_file(const char **text);
int formula_file_count(const char *text);
