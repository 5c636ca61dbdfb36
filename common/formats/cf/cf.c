/* A netCDF file as a dataset, by the conventions of CF, UGRID and SGRID. */
#include <string.h>

#include "formats/cf/conventions.h"
#include "formats/cf/turning.h"
#include "formats/cf/ugrid.h"
#include "mesh/locator.h"

typedef struct {
    Netcdf file;
    Components components;
    const Mesh *mesh;
    Locator locator;     /* made when a faulty value has to be placed */
    LIST(Vector) points; /* of the soup */
    Grid grid;           /* the dataset's, whose lines it borrows */
    Turning turning;
} Reader;

/* A fault outside the mesh harms nobody. */
static bool lies_in_mesh(Reader *r, const Dataset *dataset, size_t index)
{
    Vector x = {0};
    if (dataset->location == AT_CELLS || (!r->grid.counts[0] && !r->points.count))
        return true;
    for (int axis = 0; axis < 3 && r->grid.counts[axis]; index /= (size_t)r->grid.counts[axis++])
        x.at[axis] = r->grid.lines[axis][index % (size_t)r->grid.counts[axis]];
    if (!r->locator.mesh)
        r->locator = locator_create(r->mesh);
    return locate(&r->locator, r->grid.counts[0] ? x : r->points.items[index], -1).cell >= 0;
}

static Level read_level(Dataset *dataset, int index)
{
    Reader *r = dataset->reader;
    Level level = {.values = NEW(Vector, dataset->count)};
    const Taps *centres = r->components.at->centre_taps;
    size_t cells = centres[0].count * centres[1].count;
    level.land = cells ? memset(NEW(bool, cells), true, cells) : NULL;
    for (int k = 0; k < r->components.count; k++) {
        double *values = component_read_field(&r->file, &r->components.at[k], index, level.land);
        for (size_t i = 0; i < dataset->count; i++) {
            if (isinf(values[i]) && lies_in_mesh(r, dataset, i))
                component_refuse(&r->file, &r->components.at[k], index, i);
            level.values[i].at[k] = isinf(values[i]) ? NAN : values[i];
        }
        release(values);
    }
    for (size_t i = 0; i < dataset->count; i++) {
        Vector *u = &level.values[i];
        if (isnan(u->x) && (isnan(u->y) || r->components.count == 1))
            continue;
        for (int k = 0; k < 3; k++)
            u->at[k] = isnan(u->at[k]) ? 0 : u->at[k];
        *u = turned(&r->turning, i, *u);
    }
    return level;
}

static void close_reader(void *reader)
{
    Reader *r = reader;
    for (int k = 0; k < r->components.count; k++)
        component_free(&r->components.at[k]);
    netcdf_close(&r->file);
    locator_free(&r->locator);
    release(r->points.items);
    release(r->turning.axes);
    release(r);
}

/* For a mesh any variable over x and y will do, if there is no velocity. */
static Choice any_gridded_variable(const Netcdf *file, const Fields *fields)
{
    for (int variable = 0; variable < (int)fields->count; variable++) {
        NetcdfShape shape =
            fields->items[variable].components ? netcdf_shape(file, variable) : (NetcdfShape){.rank = 0};
        unsigned roles = 0;
        for (int i = 0; i < shape.rank; i++)
            roles |= 1U << dimension_info(file, variable, shape.dimensions[i]).role;
        if (shape.rank >= 2 && ((roles & 3) == 3 || variable_role(file, variable) == ROLE_X))
            return (Choice){.count = 1, .fields = {variable}, .divisor = -1};
    }
    return (Choice){.divisor = -1};
}

static bool choose_components(Reader *r, Dataset *dataset, const DataRequest *request)
{
    Fields fields = list_variables(&r->file, request);
    Choice choice = choose_field(dataset->name, &fields, request);
    if (!choice.count)
        choice = any_gridded_variable(&r->file, &fields);
    else if (choice.divisor >= 0)
        refuse("%s: --velocity-name: a netCDF variable cannot be divided by another", dataset->name);
    int within = choice.count == 1 ? fields.items[choice.fields[0]].components : 1;
    int wanted = request->mesh ? request->mesh->dimension : 3;
    dataset->components = r->components.count = (int)smaller(wanted, choice.count * within);
    for (int k = 0; k < r->components.count; k++) {
        Component *c = &r->components.at[k];
        *c = component_create(&r->file, choice.fields[within > 1 ? 0 : k]);
        int place = within > 1 ? component_place(&r->file, &c->shape) : -1;
        if (place >= 0) {
            c->start[place] = (size_t)k;
            c->shape.lengths[place] = 1;
        }
    }
    if (request->purpose == FOR_VELOCITY && r->components.count < wanted)
        refuse("%s: has no variable w; a 3D flow needs u, v and w", dataset->name);
    dataset->is_plain = choice.by_usual_names;
    dataset->field = choice_text(&choice, &fields);
    fields_free(&fields);
    return choice.count;
}

static const char *selection_for(const Netcdf *file, const DimensionInfo *dimension, const DataRequest *request)
{
    char name[NC_MAX_NAME + 1] = "";
    if (dimension->coordinate >= 0)
        nc_inq_varname(file->id, dimension->coordinate, name);
    const char *value = request_value(request, dimension->name);
    value = value ? value : request_value(request, name);
    return value || dimension->role != ROLE_Z ? value : request_value(request, "depth");
}

/* Without a coordinate variable the values are the indices, from 0. Returns the selection that it used, or null. */
static const char *select_index(const Netcdf *file, Component *c, int place, const DataRequest *request, bool tells)
{
    const DimensionInfo *dimension = &c->dimensions[place];
    const char *text = selection_for(file, dimension, request);
    size_t length = c->shape.lengths[place], nearest = 0;
    if (length == 1 || request->purpose == FOR_MESH)
        return text;
    double *values = dimension->coordinate < 0 ? NEW(double, length) : netcdf_values(file, dimension->coordinate);
    for (size_t i = 0; i < length && dimension->coordinate < 0; i++)
        values[i] = (double)i;
    if (!text)
        refuse("%s: %s also runs along %s, from %g to %g; choose one of those %zu with --velocity-at %s=VALUE, or give "
               "a dimension of space its coordinate variable",
               file->name, c->shape.name, dimension->name, values[0], values[length - 1], length, dimension->name);
    double wanted = parse_number("--velocity-at", text);
    for (size_t i = 1; i < length; i++)
        nearest = fabs(values[i] - wanted) < fabs(values[nearest] - wanted) ? i : nearest;
    double gap = fabs(values[nearest] - wanted), spacing = fabs(values[nearest] - values[nearest ? nearest - 1 : 1]);
    if (!(gap < spacing) && !(wanted == 0 && dimension->role == ROLE_Z && gap < 2 * spacing))
        refuse("%s: --velocity-at: %s runs from %g to %g, and %s is outside that", file->name, dimension->name,
               values[0], values[length - 1], text);
    if (gap > 1e-5 * spacing && tells)
        inform("%s: taking the nearest %s, %g", file->name, dimension->name, values[nearest]);
    c->start[place] = nearest;
    release(values);
    return text;
}

static void select_other_dimensions(Reader *r, const DataRequest *request)
{
    Words used = {0};
    for (Component *c = r->components.at; c < r->components.at + r->components.count; c++) {
        for (int i = 0; i < c->shape.rank; i++)
            if (i != c->place[ROLE_X] && i != c->place[ROLE_Y] && i != c->place[ROLE_Z] && i != c->place[ROLE_TIME]) {
                const char *text = select_index(&r->file, c, i, request, c == r->components.at);
                APPEND(used, text);
            }
        component_crop(c);
    }
    FOR_EACH (word, request->at) {
        bool known =
            !strncasecmp(*word, "time=", 5) || !strncasecmp(*word, "axes=", 5) || request->purpose != FOR_VELOCITY;
        FOR_EACH (text, used)
            known |= *text && *text - 1 == strchr(*word, '=');
        if (!known)
            refuse("%s: --velocity-at %s: %s has no such dimension to choose from", r->file.name, *word,
                   r->components.at->shape.name);
    }
    release(used.items);
}

/* Speeds become the coordinates' unit, or metres if that is a degree or not given, over the clock's. */
static void convert_speeds(Dataset *dataset, Reader *r, int x, double clock_seconds)
{
    const Netcdf *file = &r->file;
    double metres = metres_per_unit(file, x) > 0 ? metres_per_unit(file, x) : 1, unused;
    for (Component *c = r->components.at; c < r->components.at + r->components.count; c++) {
        double speed = speed_per_unit(file, c->variable, &unused);
        char *units = netcdf_text(file, c->variable, "units");
        if (c == r->components.at) {
            dataset->on_sphere =
                is_in_degrees(file, x) && (speed > 0 || (!units && (!dataset->is_plain || dataset->dated)));
            if (speed == 0 &&
                (dataset->on_sphere || (dataset->dated && dataset->times.count > 1) || (units && strpbrk(units, "/-"))))
                warn("%s: %s has no units of speed, so it is taken as %s per %s", file->name, c->shape.name,
                     dataset->on_sphere ? "metres" : "the mesh's unit", dataset->dated ? "second" : "unit of time");
        }
        c->scale *= speed > 0 ? speed * clock_seconds / metres : 1;
        if (speed > 0 && !dataset->speed_unit)
            dataset->speed_unit = text_copy(units);
        release(units);
    }
    dataset->length_unit = dataset->on_sphere              ? "degrees"
                           : metres_per_unit(file, x) == 1 ? "m"
                           : metres == 1000                ? "km"
                                                           : NULL;
    if (dataset->on_sphere && r->mesh->dimension == 3)
        refuse("%s: longitude and latitude drive only a 2D mesh; choose a depth with --velocity-at", file->name);
}

static Placement lay_out(Dataset *dataset, Reader *r, const DataRequest *request)
{
    if (!choose_components(r, dataset, request))
        return (Placement){.x = NO_LAYOUT};
    for (int k = 0; k < r->components.count; k++)
        check_attributes(&r->file, &r->components.at[k], request);
    Placement placement = lay_out_rectilinear(dataset, &r->file, &r->components, request);
    if (placement.x == NO_LAYOUT)
        placement = lay_out_curvilinear(dataset, &r->file, &r->components, request);
    return placement.x != NO_LAYOUT ? placement : lay_out_list(dataset, &r->file, &r->components, request);
}

void cf_open(Dataset *dataset, Netcdf file, const DataRequest *request)
{
    Reader *r = dataset->reader = NEW(Reader, 1);
    *r = (Reader){.file = file, .mesh = request->mesh};
    dataset->read = read_level;
    dataset->close = close_reader;
    dataset->has_land = true;
    refuse_foreign_netcdf(&file);
    if (request->purpose == FOR_MESH && ugrid_topology(&file, NO_OWNER) >= 0) {
        Ugrid ugrid = ugrid_layout(&file, ugrid_topology(&file, NO_OWNER));
        ugrid_read(&file, &ugrid, NULL, &dataset->soup);
        return;
    }
    Placement placement = lay_out(dataset, r, request);
    int x = placement.x;
    if (x == NO_LAYOUT && request->purpose == FOR_MESH)
        refuse("%s: has no 2D UGRID topology (a variable with a face_node_connectivity attribute that names another), "
               "and no "
               "variable over coordinates x and y",
               file.name);
    if (x == NO_LAYOUT)
        refuse("%s: %s must be over ([time,] node) or ([time,] [z,] y, x), with a coordinate variable for each",
               file.name, r->components.at->shape.name);
    if (request->purpose == FOR_MESH)
        return;
    select_other_dimensions(r, request);
    const Component *first = r->components.at;
    dataset->count = first->taps[0].count * first->taps[1].count * first->taps[2].count;
    if (dataset->count > INT32_MAX)
        refuse("%s: has more than %d values in a level", file.name, INT32_MAX);
    double clock_seconds = read_times(dataset, &file, &r->components, request);
    if (request->purpose == FOR_VELOCITY) {
        convert_speeds(dataset, r, x, clock_seconds);
        r->turning = find_turning(dataset, &file, &r->components, &placement, request);
    }
    release(placement.longitudes);
    release(placement.latitudes);
    dataset->is_plain &= !dataset->dated;
    r->grid = dataset->grid;
    FOR_EACH (point, dataset->soup.points)
        APPEND(r->points, *point);
}
