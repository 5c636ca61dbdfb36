/* The one plain answer that every solver's format gives: cells or a grid, and one field on them at some times. */
#pragma once
#include "base/input_file.h"
#include "base/options.h"
#include "formats/time_text.h"
#include "mesh/grid_lines.h"
#include "mesh/wedge.h"

typedef enum { FOR_MESH, FOR_VELOCITY, FOR_FRACTION } Purpose;

typedef struct {
    Purpose purpose;
    const char *names;                  /* of the field or its components, or null to find them */
    Words at;                           /* NAME=VALUE: one depth, member or time */
    const Mesh *mesh;                   /* that the field is wanted on; null for FOR_MESH */
    bool ignore_periodic, axisymmetric; /* the second is for FOR_MESH; otherwise the mesh has it */
    const char *region;                 /* of an OpenFOAM case, for FOR_MESH; otherwise `at` has it */
} DataRequest;

typedef enum { AT_POINTS, AT_CELLS } Location;

/* What a solver holds on a boundary face of a cell. It is NaN on a face that joins two cells after all. */
typedef struct {
    int64_t cell;
    Vector x, value;
} BoundaryValue;

/* The volume that passes from one cell to another in unit time. */
typedef struct {
    int64_t from, to;
    double flux;
} FaceFlux;

typedef struct {
    Vector *values; /* for each point or cell; a fraction is x. NaN on land */
    bool *land;     /* for each cell, where the values are at points and do not show it; or null */
    LIST(BoundaryValue) boundary;
    LIST(FaceFlux) fluxes;
} Level;

typedef struct Dataset Dataset;

struct Dataset {
    char *name;
    /* The values lie on the grid if it has lines, or else on the soup if it has cells, or else on the nodes of the
     * request's mesh. */
    Grid grid;
    Soup soup;
    Location location;
    size_t count;          /* of values in a level */
    int64_t first_cell;    /* the number of the cell that has the first */
    int components;        /* that the file gives */
    Names walls;           /* boundaries that the file declares closed */
    bool has_land;         /* a NaN means land, not a fault */
    bool on_sphere;        /* x and y are degrees, and speeds metres in unit time */
    bool is_plain;         /* netCDF with the names u and v, and no dates */
    bool holds_iterations; /* its times only count a steady solver's iterations */

    LIST(double) times; /* ascending, at least one; seconds since 1970 if dated */
    bool has_times, dated;
    Calendar calendar;
    double clock_seconds; /* in a unit of those times, or zero if the file does not say */

    /* For the line that says what was understood; any may be null. */
    char *field, *speed_unit;
    const char *frame, *length_unit;

    Level (*read)(Dataset *dataset, int level);
    void (*close)(void *reader);
    void *reader;
    int first_level, flat_axis; /* dataset_level's own */
    double thickness;
    Wedge wedge;
};

/* An empty one, for a reader to fill. */
Dataset *dataset_create(const char *name);
Level dataset_level(Dataset *dataset, int level);
/* The field, its frame and units, its extent and its times, in one line. The caller releases it. */
char *dataset_description(const Dataset *dataset);
void level_free(Level *level);
void dataset_close(Dataset *dataset);

/* `origin` is the dataset's time at which t is zero. The dataset may be null. */
TimeScale dataset_time_scale(const Dataset *dataset, double origin);
/* A time on the dataset's own scale, from a number on the run's clock, a date, "first" or "last". */
double dataset_parse_time(const Dataset *dataset, const char *option, const char *text);
/* The VALUE of the last NAME=VALUE with this name, or null. */
const char *request_value(const DataRequest *request, const char *name);
/* Refuses points that are not those of the first level, but for rounding. */
void check_mesh_stays(const char *name, const Vector *first, size_t first_count, const Vector *now, size_t count);
