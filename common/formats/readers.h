/* Each format's way into a dataset, and what the formats share. */
#pragma once
#include "base/netcdf_input.h"
#include "formats/dataset.h"

/* Each reader has a table of what its format can say, and of what becomes of each item. */
typedef enum { HONOURED, HARMLESS, REFUSED } Handling;

/* These three take over their input. */
Draft draft_gmsh(Input input, const ImportOptions *options);
void vtk_open(Dataset *dataset, Input input, const DataRequest *request);
void cf_open(Dataset *dataset, Netcdf file, const DataRequest *request);
void foam_open(Dataset *dataset, const DataRequest *request); /* its name is the folder */
void series_open(Dataset *dataset, const Names *paths, const DataRequest *request);

bool vtk_recognised(const Input *input);
bool foam_is_case(const char *folder);
bool foam_is_steady(const char *folder);
/* Refuses a file of a format that is known but not read, with the way to convert it. */
void refuse_foreign(const Input *input);
void refuse_foreign_netcdf(const Netcdf *file);

typedef struct {
    char *name, *standard_name; /* the second may be null */
    Location location;
    int components;
    size_t count;
    double *values; /* null until it is read */
} Field;
typedef LIST(Field) Fields;

void fields_free(Fields *fields);

/* A vector, or its components, by their places among the fields. */
typedef struct {
    int count, fields[3];
    int divisor; /* a density, or -1 */
    bool by_usual_names;
} Choice;

/* Refuses a choice that is not clear, listing the candidates. */
Choice choose_field(const char *name, const Fields *fields, const DataRequest *request);
/* Their names, as --velocity-name takes them. The caller releases the text. */
char *choice_text(const Choice *choice, const Fields *fields);
/* Puts one chosen field's values in their place: `part` counts the components, and then the divisor. */
void take_component(const Choice *choice, int part, const Field *field, Vector *values);
