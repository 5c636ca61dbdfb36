#include "output/fraction_series.h"

#include <string.h>

#include "output/user_cells.h"
#include "output/user_grid.h"
#include "state/archive.h"

enum { FRACTION, CURVATURE, AREA, NORMAL, FIELDS = NORMAL + 3 };

/* The archive borrows its arrays until it is written, so they are filled after it has been laid out. */
struct FractionSeries {
    Archive archive;
    LIST(void *) arrays;
    UserGrid grid;
    bool on_sphere, has_topology;
    int dimension;
    TimeScale scale;
    size_t cell_count, size, added; /* `size` is that of a field at one time */
    double *times, *measures, *fields[FIELDS];
};

static void *add_array(FractionSeries *s, const char *name, nc_type type, const char *dimensions, size_t count,
                       const char *description)
{
    void *values = allocate(count, type_size(type));
    APPEND(s->arrays, values);
    archive_plain_array(&s->archive, name, type, dimensions, values, description);
    return values;
}

static void add_dimension(FractionSeries *s, const char *name, size_t length)
{
    archive_dimension(&s->archive, name, &(int){(int)length});
}

static const char *axis_name(const FractionSeries *s, int axis)
{
    return (s->on_sphere ? (const char *[]){"lon", "lat", "z"} : (const char *[]){"x", "y", "z"})[axis];
}

static double *add_coordinate(FractionSeries *s, const char *name, int axis, const char *dimension, size_t count)
{
    static const char *const standard_names[2][3] = {{"projection_x_coordinate", "projection_y_coordinate", "height"},
                                                     {"longitude", "latitude", "height"}};
    double *values = add_array(s, name, NC_DOUBLE, dimension, count, s->on_sphere ? standard_names[1][axis] : name);
    archive_note(&s->archive, "standard_name", standard_names[s->on_sphere][axis]);
    archive_note(&s->archive, "units", !s->on_sphere ? "m" : axis ? "degrees_north" : "degrees_east");
    if (!s->on_sphere)
        archive_note(&s->archive, "comment", "the unit is that of the input mesh, whatever it was");
    return values;
}

static void add_times(FractionSeries *s, size_t count)
{
    add_dimension(s, "time", count);
    s->times = add_array(s, "time", NC_DOUBLE, "time", count, "time");
    archive_note(&s->archive, "axis", "T");
    double seconds = s->scale.unit_seconds;
    char *units = s->scale.dated ? text_copy("seconds since 1970-01-01")
                  : seconds == 1 ? text_copy("s")
                                 : text_format("%.10g s", seconds);
    if (seconds > 0)
        archive_note(&s->archive, "units", units);
    release(units);
    if (!s->scale.dated)
        return;
    archive_note(&s->archive, "standard_name", "time");
    archive_note(&s->archive, "calendar", calendar_name(s->scale.calendar));
}

static void add_grid(FractionSeries *s)
{
    static const char *const bounds_names[2][3] = {{"x_bounds", "y_bounds", "z_bounds"},
                                                   {"lon_bounds", "lat_bounds", "z_bounds"}};
    add_dimension(s, "end", 2);
    for (int axis = 0; axis < s->dimension; axis++) {
        const char *name = axis_name(s, axis), *bounds = bounds_names[s->on_sphere][axis];
        const Interval *columns = s->grid.columns[axis];
        size_t count = (size_t)s->grid.counts[axis];
        add_dimension(s, name, count);
        double *centres = add_coordinate(s, name, axis, name, count);
        archive_note(&s->archive, "axis", (const char *[]){"X", "Y", "Z"}[axis]);
        archive_note(&s->archive, "bounds", bounds);
        char dimensions[16];
        snprintf(dimensions, sizeof dimensions, "%s end", name);
        memcpy(add_array(s, bounds, NC_DOUBLE, dimensions, 2 * count, NULL), columns, count * sizeof *columns);
        for (size_t k = 0; k < count; k++)
            centres[k] = (columns[k].low + columns[k].high) / 2;
    }
}

static const char *centre_names(const FractionSeries *s)
{
    return s->on_sphere ? "lon lat" : s->dimension == 2 ? "x y" : "x y z";
}

static void add_centres(FractionSeries *s, const Fractions *fractions)
{
    const Mesh *mesh = &fractions->state->mesh;
    for (int axis = 0; axis < s->dimension; axis++) {
        double *centres = add_coordinate(s, axis_name(s, axis), axis, "cell", s->size);
        for (size_t k = 0; k < s->size; k++) {
            const UserCell *cell = &fractions->cells.items[k];
            for (const int32_t *piece = cell->pieces; piece < cell->pieces + cell->piece_count; piece++)
                centres[k] += cell_centre(mesh, *piece).at[axis] * cell_volume(mesh, *piece) / cell->measure;
        }
    }
}

static size_t first_corner(const VtkGrid *cells, size_t cell)
{
    return cell ? (size_t)cells->offsets.items[cell - 1] : 0;
}

static void add_corners(FractionSeries *s, const VtkGrid *cells)
{
    size_t most = 0;
    for (size_t cell = 0; cell < s->size; cell++)
        most = (size_t)larger((double)most, (double)(first_corner(cells, cell + 1) - first_corner(cells, cell)));
    add_dimension(s, "corner", most);
    int32_t *corners = add_array(s, "cell_corners", NC_INT, "cell corner", s->size * most, "corner nodes of each cell");
    archive_note(&s->archive, "cf_role", s->dimension == 2 ? "face_node_connectivity" : "volume_node_connectivity");
    archive_integer_note(&s->archive, "start_index", 0);
    archive_integer_note(&s->archive, "_FillValue", NO_NODE);
    for (size_t cell = 0; cell < s->size; cell++)
        for (size_t k = 0, at = first_corner(cells, cell); k < most; k++, at++)
            *corners++ = at < first_corner(cells, cell + 1) ? (int32_t)cells->connectivity.items[at] : NO_NODE;
}

static void add_shapes(FractionSeries *s, const VtkGrid *cells)
{
    const int types[] = {vtk_linear_type(TET), vtk_linear_type(HEX), vtk_linear_type(PRISM), vtk_linear_type(PYRAMID)};
    int32_t *kinds = add_array(s, "cell_kind", NC_INT, "cell", s->size, "kind of each cell");
    document_add_attribute(&s->archive.document, s->archive.owner, "flag_values", NC_INT, LENGTH(types), types);
    archive_note(&s->archive, "flag_meanings", "tetrahedron hexahedron wedge pyramid");
    archive_note(&s->archive, "cf_role", "volume_shape_type");
    for (size_t cell = 0; cell < s->size; cell++)
        kinds[cell] = cells->types.items[cell];
}

static void add_topology(FractionSeries *s, const VtkGrid *cells)
{
    Archive *a = &s->archive;
    bool flat = s->dimension == 2;
    archive_container(a, "mesh", "topology of the mesh");
    archive_note(a, "cf_role", "mesh_topology");
    archive_integer_note(a, "topology_dimension", s->dimension);
    archive_note(a, "node_coordinates", flat ? "node_x node_y" : "node_x node_y node_z");
    archive_note(a, flat ? "face_node_connectivity" : "volume_node_connectivity", "cell_corners");
    archive_note(a, flat ? "face_coordinates" : "volume_coordinates", centre_names(s));
    archive_note(a, flat ? "face_dimension" : "volume_dimension", "cell");
    if (!flat) {
        archive_note(a, "volume_shape_type", "cell_kind");
        add_shapes(s, cells);
    }
    add_dimension(s, "node", cells->points.count);
    for (int axis = 0; axis < s->dimension; axis++) {
        const char *name = (const char *[]){"node_x", "node_y", "node_z"}[axis];
        double *nodes = add_coordinate(s, name, axis, "node", cells->points.count);
        for (size_t node = 0; node < cells->points.count; node++)
            nodes[node] = cells->points.items[node].at[axis];
    }
    add_corners(s, cells);
}

/* UGRID has no polyhedra, so a mesh with any gets only its cells' centres. */
static void add_mesh(FractionSeries *s, const Fractions *fractions)
{
    add_dimension(s, "cell", s->size);
    add_centres(s, fractions);
    VtkGrid cells = user_cells_grid(fractions);
    s->has_topology = !cells.faces.count;
    if (s->has_topology)
        add_topology(s, &cells);
    void *lists[] = {cells.points.items, cells.connectivity.items, cells.offsets.items,
                     cells.faces.items,  cells.face_offsets.items, cells.types.items};
    for (int i = 0; i < LENGTH(lists); i++)
        release(lists[i]);
}

/* With no times it is over the cells alone. */
static double *add_field(FractionSeries *s, const char *name, size_t times, const char *description)
{
    const char *cells = !s->grid.size ? "cell" : s->on_sphere ? "lat lon" : s->dimension == 2 ? "y x" : "z y x";
    char dimensions[32];
    snprintf(dimensions, sizeof dimensions, "%s%s", times ? "time " : "", cells);
    size_t count = (times ? times : 1) * s->size;
    double *values = add_array(s, name, NC_DOUBLE, dimensions, count, description), missing = NC_FILL_DOUBLE;
    document_add_attribute(&s->archive.document, s->archive.owner, "_FillValue", NC_DOUBLE, 1, &missing);
    for (size_t k = 0; k < count; k++)
        values[k] = missing;
    if (!s->grid.size)
        archive_note(&s->archive, "coordinates", centre_names(s));
    if (s->has_topology) {
        archive_note(&s->archive, "mesh", "mesh");
        archive_note(&s->archive, "location", s->dimension == 2 ? "face" : "volume");
    }
    return values;
}

static size_t place_of(const FractionSeries *s, size_t cell)
{
    return s->grid.size ? s->grid.places[cell] : cell;
}

static void add_fields(FractionSeries *s, const Fractions *first, size_t times)
{
    static const char *const fields[FIELDS][2] = {
        {"fraction", "volume fraction of the phase"},  {"curvature", "mean curvature of the interface in the cell"},
        {"area", "area of the interface in the cell"}, {"nx", "x of the normal out of the phase"},
        {"ny", "y of the normal out of the phase"},    {"nz", "z of the normal out of the phase"}};
    double *numbers = add_field(s, "cell_number", 0, "number in the input mesh");
    s->measures = add_field(s, "measure", 0, "area or volume of the cell");
    for (size_t cell = 0; cell < s->cell_count; cell++) {
        numbers[place_of(s, cell)] = (double)first->cells.items[cell].number;
        s->measures[place_of(s, cell)] = first->cells.items[cell].measure;
    }
    for (int field = 0; field < (first->has_geometry ? NORMAL + s->dimension : 1); field++) {
        s->fields[field] = add_field(s, fields[field][0], times, fields[field][1]);
        if (field == FRACTION)
            archive_note(&s->archive, "units", "1");
    }
}

FractionSeries *fraction_series_create(const Fractions *first, size_t times)
{
    const State *state = first->state;
    FractionSeries *s = NEW(FractionSeries, 1);
    *s = (FractionSeries){.archive = {.team = team_of_one(), .owner = NC_GLOBAL},
                          .grid = user_grid_find(first),
                          .on_sphere = state->mesh.on_sphere,
                          .dimension = state->mesh.dimension,
                          .scale = state->problem.flow.samples.scale,
                          .cell_count = first->cells.count};
    s->size = s->grid.size ? s->grid.size : s->cell_count;
    memory_require(2.0 * sizeof(double) * (double)s->size * (double)times * (first->has_geometry ? FIELDS : 1),
                   "the series of fractions");
    archive_note(&s->archive, "Conventions", s->grid.size ? "CF-1.11" : "CF-1.11 UGRID-1.0");
    archive_note(&s->archive, "title", "FR-PCPF volume fractions");
    archive_note(&s->archive, "history", state->history ? state->history : "");
    add_times(s, times);
    if (s->grid.size)
        add_grid(s);
    else
        add_mesh(s, first);
    add_fields(s, first, times);
    return s;
}

static bool is_all_land(const State *state, const UserCell *cell)
{
    for (int k = 0; k < cell->piece_count; k++)
        if (!state_is_land(state, cell->pieces[k]))
            return false;
    return true;
}

void fraction_series_add(FractionSeries *s, const Fractions *fractions, const char *name)
{
    const State *state = fractions->state;
    bool is_same = fractions->cells.count == s->cell_count && state->mesh.dimension == s->dimension;
    for (size_t k = 0; k < s->cell_count && is_same; k++)
        is_same = fabs(fractions->cells.items[k].measure / s->measures[place_of(s, k)] - 1) < 1e-3;
    if (!is_same)
        refuse("%s: its cells are not those of the first state, and one netCDF file holds one mesh", name);
    s->times[s->added] = (s->scale.dated ? state->problem.flow.samples.scale.epoch : 0) + state_time(state);
    for (size_t k = 0; k < s->cell_count; k++) {
        const UserCell *cell = &fractions->cells.items[k];
        SurfacePoint mean = part_mean(cell->interface);
        const double values[FIELDS] = {cell->fraction, mean.curvature, cell->interface.area,
                                       mean.normal.x,  mean.normal.y,  mean.normal.z};
        for (int field = 0; field < FIELDS && s->fields[field] && !is_all_land(state, cell); field++)
            s->fields[field][s->added * s->size + place_of(s, k)] = values[field];
    }
    s->added++;
}

void fraction_series_write(FractionSeries *s, const char *path)
{
    document_write(&s->archive.document, path, s->archive.team);
    document_free(&s->archive.document);
    FOR_EACH (values, s->arrays)
        release(*values);
    release(s->arrays.items);
    user_grid_free(&s->grid);
    release(s);
}
