/* Reads --velocity-file: u, v and w (or one variable `velocity` with a dimension of components), either at the
 * mesh's nodes or over coordinates x, y and z, with an optional dimension of time. Dimensions may be in any order. */
#include <string.h>
#include <strings.h>

#include "base/netcdf_input.h"
#include "base/text.h"
#include "mesh/cell_map.h"
#include "problem/problem.h"

/* What a dimension of the variable means. */
enum { ROLE_X, ROLE_Y, ROLE_Z, ROLE_TIME, ROLE_NODE, ROLE_COMPONENT, ROLE_COUNT };

typedef struct {
    Netcdf file;
    const Mesh *mesh;
    int coordinate[ROLE_TIME + 1], coordinate_dimension[ROLE_TIME + 1]; /* -1 if the file lacks it */
    bool reversed[3];
    int input_nodes;
    VelocitySamples samples;
} Reading;

typedef struct {
    size_t length[ROLE_COUNT], stride[ROLE_COUNT]; /* zeros for a role that it lacks */
} Axes;

/* The first of the blank-separated names that a variable has, in any case, or -1. */
static int find_variable(const Netcdf *file, const char *names)
{
    int count = 0;
    nc_inq_nvars(file->id, &count);
    for (const char *name = names; *name; name += strspn(name, " ")) {
        size_t length = strcspn(name, " ");
        for (int variable = 0; variable < count; variable++) {
            char found[NC_MAX_NAME + 1] = "";
            nc_inq_varname(file->id, variable, found);
            if (strlen(found) == length && !strncasecmp(found, name, length))
                return variable;
        }
        name += length;
    }
    return -1;
}

static void find_coordinates(Reading *r)
{
    static const char *const names[] = {"x lon longitude", "y lat latitude", "z", "time t"};
    for (int role = 0; role <= ROLE_TIME; role++) {
        int variable = find_variable(&r->file, names[role]);
        NetcdfShape shape = variable < 0 ? (NetcdfShape){.rank = 0} : netcdf_shape(&r->file, variable);
        r->coordinate[role] = shape.rank == 1 ? variable : -1;
        r->coordinate_dimension[role] = shape.rank == 1 ? shape.dimensions[0] : -1;
    }
    /* x and y over one dimension are the nodes' positions, not a grid. */
    for (int role = ROLE_Z; role >= 0; role--)
        if (r->coordinate_dimension[ROLE_X] == r->coordinate_dimension[ROLE_Y] && role != ROLE_Y)
            r->coordinate_dimension[role] = -2;
    if (r->coordinate_dimension[ROLE_X] == -2)
        r->coordinate_dimension[ROLE_Y] = -2;
}

static int dimension_role(const Reading *r, const NetcdfShape *shape, int i, bool has_components, const Axes *so_far)
{
    for (int role = 0; role <= ROLE_TIME; role++)
        if (shape->dimensions[i] == r->coordinate_dimension[role])
            return role;
    size_t length = shape->lengths[i];
    bool are_components = has_components && !so_far->length[ROLE_COMPONENT] && (length == 2 || length == 3);
    return are_components ? ROLE_COMPONENT : ROLE_NODE;
}

static Axes variable_axes(const Reading *r, int variable, bool has_components)
{
    NetcdfShape shape = netcdf_shape(&r->file, variable);
    Axes axes = {0};
    size_t stride = 1;
    bool understood = shape.count > 0;
    for (int i = shape.rank - 1; i >= 0; stride *= shape.lengths[i--]) {
        int role = dimension_role(r, &shape, i, has_components, &axes);
        if (shape.lengths[i] == 1)
            continue;
        understood &= !axes.length[role];
        axes.length[role] = shape.lengths[i];
        axes.stride[role] = stride;
    }
    int dimension = r->mesh->dimension;
    bool on_nodes = axes.length[ROLE_NODE];
    for (int axis = 0; axis < 3; axis++)
        understood &= !!axes.length[axis] == (!on_nodes && axis < dimension);
    if (!understood || (has_components && axes.length[ROLE_COMPONENT] < (size_t)dimension))
        refuse("%s: %s must be over ([time,] node) or ([time,] %sy, x), with a coordinate variable for each of time%s",
               r->file.name, shape.name, dimension == 3 ? "z, " : "", dimension == 3 ? ", x, y and z" : ", x and y");
    if (on_nodes && axes.length[ROLE_NODE] != (size_t)r->input_nodes)
        refuse("%s: %s has %zu values and the mesh has %d nodes", r->file.name, shape.name, axes.length[ROLE_NODE],
               r->input_nodes);
    return axes;
}

static double *read_coordinate(Reading *r, int role, int count)
{
    double *values = netcdf_values(&r->file, r->coordinate[role]);
    bool reversed = role != ROLE_TIME && (r->reversed[role] = values[0] > values[count - 1]);
    for (int i = 0; i < count / 2 && reversed; i++) {
        double swapped = values[i];
        values[i] = values[count - 1 - i];
        values[count - 1 - i] = swapped;
    }
    for (int i = 0; i < count; i++)
        if (!isfinite(values[i]) || (i && values[i] <= values[i - 1]))
            refuse("%s: %s must be finite and in order, and value %d is not", r->file.name,
                   netcdf_shape(&r->file, r->coordinate[role]).name, reversed ? count - 1 - i : i);
    return values;
}

static void read_layout(Reading *r, const Axes *axes)
{
    VelocitySamples *samples = &r->samples;
    Box box = mesh_box(r->mesh);
    double count = axes->length[ROLE_NODE] ? r->mesh->node_count : 1;
    for (int axis = 0; axis < 3 && axes->length[axis]; axis++) {
        int n = samples->axis_counts[axis] = (int)smaller((double)axes->length[axis], INT32_MAX);
        const double *x = samples->axes[axis] = read_coordinate(r, axis, n);
        count *= n;
        /* One spacing may be missing: cell-centred and periodic grids stop short of the boundary. */
        if (box.low.at[axis] < x[0] - 1.001 * (x[1] - x[0]) ||
            box.high.at[axis] > x[n - 1] + 1.001 * (x[n - 1] - x[n - 2]))
            refuse("%s: the grid does not cover the mesh: its %c runs from %g to %g, the mesh's from %g to %g",
                   r->file.name, "xyz"[axis], x[0], x[n - 1], box.low.at[axis], box.high.at[axis]);
    }
    if (count > INT32_MAX || axes->length[ROLE_TIME] > INT32_MAX)
        refuse("%s: has more than %d samples or times", r->file.name, INT32_MAX);
    samples->sample_count = (int)count;
    samples->time_count = axes->length[ROLE_TIME] ? (int)axes->length[ROLE_TIME] : 1;
    samples->times = samples->time_count > 1 ? read_coordinate(r, ROLE_TIME, samples->time_count) : NEW(double, 1);
    samples->values =
        allocate((size_t)samples->time_count * (size_t)count, (size_t)r->mesh->dimension * sizeof(double));
}

static void read_component(Reading *r, int variable, const Axes *axes, int component)
{
    const VelocitySamples *samples = &r->samples;
    double *values = netcdf_values(&r->file, variable);
    size_t count = (size_t)(axes->length[ROLE_NODE] ? r->input_nodes : samples->sample_count);
    for (size_t time = 0; time < (size_t)samples->time_count; time++)
        for (size_t i = 0; i < count; i++) {
            size_t at = time * axes->stride[ROLE_TIME] + i * axes->stride[ROLE_NODE] +
                        (size_t)component * axes->stride[ROLE_COMPONENT];
            for (size_t axis = 0, rest = i; axis < 3 && axes->length[axis]; rest /= axes->length[axis++]) {
                size_t index = rest % axes->length[axis];
                at += (r->reversed[axis] ? axes->length[axis] - 1 - index : index) * axes->stride[axis];
            }
            if (!(fabs(values[at]) < 1e30))
                refuse("%s: value %zu of %s is missing or not finite; give 0 where nothing flows", r->file.name, at,
                       netcdf_shape(&r->file, variable).name);
            samples
                ->values[(time * (size_t)samples->sample_count + i) * (size_t)r->mesh->dimension + (size_t)component] =
                values[at];
        }
    release(values);
}

/* Nodes that the import added to complete its cells get the velocity by the rule that placed them. */
static void fill_added_nodes(const Reading *r)
{
    const Mesh *mesh = r->mesh;
    size_t dimension = (size_t)mesh->dimension;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t *nodes = cell_node_list(mesh, cell);
        int count = lattice_size((Kind)mesh->kinds[cell], mesh->order);
        bool present[MOST_CELL_NODES];
        for (int i = 0; i < count; i++)
            present[i] = nodes[i] < r->input_nodes;
        for (int i = 0; i < count; i++) {
            double weights[MOST_CELL_NODES];
            if (present[i])
                continue;
            missing_node_weights((Kind)mesh->kinds[cell], mesh->order, i, present, weights);
            for (size_t k = 0; k < (size_t)r->samples.time_count * dimension; k++) {
                double *u = r->samples.values + k / dimension * (size_t)mesh->node_count * dimension + k % dimension;
                for (int j = 0; j < count; j++)
                    u[(size_t)nodes[i] * dimension] += present[j] ? weights[j] * u[(size_t)nodes[j] * dimension] : 0;
            }
        }
    }
}

VelocitySamples velocity_file_read(const char *path, const Mesh *mesh)
{
    static const char *const names[] = {"u velocity_x ux u_x", "v velocity_y uy u_y", "w velocity_z uz u_z"};
    Reading r = {netcdf_open(path, "a velocity file"), .mesh = mesh};
    while (r.input_nodes < mesh->node_count && mesh->node_numbers[r.input_nodes] >= 0)
        r.input_nodes++;
    find_coordinates(&r);
    bool has_components = find_variable(&r.file, names[1]) < 0 && find_variable(&r.file, "velocity") >= 0;
    Axes first = {0};
    for (int component = 0; component < mesh->dimension; component++) {
        int variable = find_variable(&r.file, has_components ? "velocity" : names[component]);
        if (variable < 0)
            refuse("%s: has no variable %c; a %dD flow needs %s", path, "uvw"[component], mesh -> dimension,
                   mesh -> dimension == 2 ? "u and v" : "u, v and w");
        Axes axes = variable_axes(&r, variable, has_components);
        if (!component)
            first = axes, read_layout(&r, &axes);
        if (memcmp(axes.length, first.length, sizeof axes.length) != 0)
            refuse("%s: %c and u must have the same dimensions", path, "uvw"[component]);
        read_component(&r, variable, &axes, component);
    }
    if (first.length[ROLE_NODE] && r.input_nodes < mesh->node_count)
        fill_added_nodes(&r);
    netcdf_close(&r.file);
    return r.samples;
}
