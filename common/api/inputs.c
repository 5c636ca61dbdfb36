/* The calls by which a host gives its mesh, its phase and its flow. */
#include <string.h>

#include "api/handle.h"
#include "api/host_cells.h"
#include "api/host_fluxes.h"
#include "api/host_phase.h"
#include "base/kept_inputs.h"
#include "output/on_input.h"

int frpcpf_set_mesh(frpcpf *handle, int dimension, int64_t node_count, const double *nodes, int64_t cell_count,
                    const int *types, int64_t entry_count, const int64_t *entries)
{
    BEGIN_CALL(handle);
    const Team *team = handle->call.team;
    Soup own = soup_of_host(&(HostArrays){.dimension = dimension,
                                          .node_count = node_count,
                                          .cell_count = cell_count,
                                          .entry_count = entry_count,
                                          .first_node = handle->settings.first_node,
                                          .nodes = nodes,
                                          .types = types,
                                          .entries = entries});
    call_agree(&handle->call);
    need_same(team, dimension, "dimensions");
    Soup whole = soup_of_ranks(&own, team);
    HostMesh *host = host_mesh_of_soup(&whole, (size_t)node_count, (size_t)cell_count, &handle->settings.import, team);
    call_commit(&handle->call);
    handle_clear(handle);
    handle->host = host;
    return call_end(&handle->call);
}

int frpcpf_set_open_faces(frpcpf *handle, int64_t length, const int *flags)
{
    BEGIN_CALL(handle);
    need_length(flags, length, need_place(handle, FRPCPF_FACES).count, 1);
    call_commit(&handle->call);
    int *all = host_gather(handle->host, FRPCPF_FACES, flags, sizeof *flags);
    host_open_faces(handle->host, all);
    release(all);
    if (handle->coupling)
        coupling_drop_velocity(handle->coupling);
    return call_end(&handle->call);
}

/* Values for faces within the mesh may be anything. */
static void check_on_boundary(const HostMesh *host, const double *values, double highest, double slack,
                              const char *what)
{
    HostPartition faces = host->partitions[FRPCPF_FACES];
    for (size_t index = 0; index < face_index_count(&host->mesh); index++) {
        size_t face = (size_t)host->faces[index] - faces.first;
        if (host->mesh.neighbours[index] < 0 && face < faces.count &&
            !(values[face] >= -slack && values[face] <= highest + slack))
            refuse("the value at face %zu is %g, and %s lies between 0 and %g", face, values[face], what, highest);
    }
}

int frpcpf_set_contact_angles(frpcpf *handle, int64_t length, const double *degrees)
{
    BEGIN_CALL(handle);
    need_length(degrees, length, need_place(handle, FRPCPF_FACES).count, 1);
    check_on_boundary(handle->host, degrees, 180, 0, "a contact angle");
    call_commit(&handle->call);
    double *all = host_gather(handle->host, FRPCPF_FACES, degrees, sizeof *degrees);
    host_set_contact_angles(handle->host, all);
    release(all);
    return call_end(&handle->call);
}

static void take_state(frpcpf *handle, State *state)
{
    char *maker = text_format("libfrpcpf %s", frpcpf_version());
    if (!state->history || !text_ends_with(state->history, maker))
        state_add_history(state, maker);
    release(maker);
    coupling_free(handle->coupling);
    handle->coupling = coupling_create(handle->host, state, &handle->settings);
}

int frpcpf_set_shape(frpcpf *handle, const char *formula)
{
    BEGIN_CALL(handle);
    need_mesh(handle);
    need_argument(formula, "formula");
    State *state = phase_of_shape(handle->host, &handle->settings, formula);
    call_commit(&handle->call);
    take_state(handle, state);
    return call_end(&handle->call);
}

int frpcpf_set_fractions(frpcpf *handle, int64_t length, const double *fractions)
{
    BEGIN_CALL(handle);
    need_length(fractions, length, need_place(handle, FRPCPF_CELLS).count, 1);
    for (int64_t cell = 0; cell < length; cell++)
        if (!(fabs(fractions[cell] - 0.5) <= 0.5 + MOST_FRACTION_EXCESS))
            refuse("the value at cell %lld is %g, and a volume fraction lies between 0 and 1", (long long)cell,
                   fractions[cell]);
    call_agree(&handle->call);
    double *all = host_gather(handle->host, FRPCPF_CELLS, fractions, sizeof *fractions);
    State *state = phase_of_fractions(handle->host, &handle->settings, all);
    release(all);
    call_commit(&handle->call);
    take_state(handle, state);
    return call_end(&handle->call);
}

static bool is_same_cell(const Mesh *a, const Mesh *b, int cell)
{
    Vector one[MOST_CELL_NODES], other[MOST_CELL_NODES];
    if (a->kinds[cell] != b->kinds[cell])
        return false;
    int count = cell_coordinates(a, cell, one);
    cell_coordinates(b, cell, other);
    double tolerance = 1e-9 * cell_size(a, cell);
    for (int i = 0; i < count; i++)
        if (distance(one[i], other[i]) > tolerance)
            return false;
    return true;
}

static void forget_flow(Problem *problem)
{
    flow_definition_free(&problem->flow);
    release(problem->shape);
    problem->shape = NULL;
}

/* The cells are sorted by place, so they match however the host numbers and divides them. Its nodes need not. */
static void move_to_mesh(State *state, const Mesh *mesh, const char *path)
{
    const Mesh *stored = &state->mesh;
    bool same = stored->cell_count == mesh->cell_count && stored->axisymmetric == mesh->axisymmetric &&
                stored->order == mesh->order && stored->nodes_per_cell == mesh->nodes_per_cell;
    for (int cell = 0; same && cell < mesh->cell_count; cell++)
        same = is_same_cell(stored, mesh, cell);
    if (!same)
        refuse("%s: is on another mesh than the handle's; read it into a handle that has none", path);
    size_t entries = (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell;
    double *sizes = state->node_sizes ? NEW(double, mesh->node_count) : NULL;
    for (int node = 0; sizes && node < mesh->node_count; node++)
        sizes[node] = state->size;
    for (size_t i = 0; sizes && i < entries; i++)
        if (mesh->cell_nodes[i] != NO_NODE)
            sizes[mesh->cell_nodes[i]] = state->node_sizes[stored->cell_nodes[i]];
    release(state->node_sizes);
    state->node_sizes = sizes;
    if (stored->node_count != mesh->node_count ||
        memcmp(stored->cell_nodes, mesh->cell_nodes, entries * sizeof(int32_t)) != 0)
        forget_flow(&state->problem);
    mesh_free(&state->mesh);
    state->mesh = *mesh;
}

int frpcpf_read(frpcpf *handle, const char *path)
{
    BEGIN_CALL(handle);
    need_argument(path, "path");
    State *state = state_read_image(input_read(path, "a state"), (ReadOptions){.mesh_will_do = true});
    release_input(path);
    if (state->mesh.on_sphere)
        refuse("%s: is in longitude and latitude, which the library does not take", path);
    if (state_has_grid(state)) /* a host's fluxes are through its own faces */
        state_move_to_input(state);
    if (handle->host)
        move_to_mesh(state, &handle->host->mesh, path);
    call_commit(&handle->call);
    if (!handle->host)
        handle->host = host_mesh_of_mesh(state->mesh, handle->call.team);
    if (state->order) {
        state_set_precision(state, state->scheme.single && settings_scheme(&handle->settings).single);
        take_state(handle, state);
    } else {
        state->mesh = (Mesh){0};
        state_free(state);
    }
    return call_end(&handle->call);
}

int frpcpf_set_velocity(frpcpf *handle, int place, int64_t length, const double *values)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    const Team *team = handle->call.team;
    int width = place == FRPCPF_FACES ? 1 : handle->host->mesh.dimension;
    need_length(values, length, need_place(handle, place).count, width);
    need_finite(values, length);
    call_agree(&handle->call);
    need_same(team, place, "places");
    double *gathered = team->size > 1 ? host_gather(handle->host, place, values, (size_t)width * sizeof *values) : NULL;
    const double *all = gathered ? gathered : values;
    if (place == FRPCPF_FACES)
        host_check_fluxes(handle->host, all);
    call_commit(&handle->call);
    coupling_set_velocity(handle->coupling, place, all);
    release(gathered);
    return call_end(&handle->call);
}

int frpcpf_set_normal_speed(frpcpf *handle, int64_t length, const double *speeds)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    if (length)
        need_length(speeds, length, need_place(handle, FRPCPF_CELLS).count, 1);
    need_finite(speeds, length);
    call_agree(&handle->call);
    bool is_given = team_any(handle->call.team, length);
    if (is_given)
        need_length(speeds, length, need_place(handle, FRPCPF_CELLS).count, 1);
    call_commit(&handle->call);
    double *all = is_given ? host_gather(handle->host, FRPCPF_CELLS, speeds, sizeof *speeds) : NULL;
    coupling_set_normal_speeds(handle->coupling, all);
    release(all);
    return call_end(&handle->call);
}

int frpcpf_set_inflow(frpcpf *handle, int64_t length, const double *fractions)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    need_length(fractions, length, need_place(handle, FRPCPF_FACES).count, 1);
    check_on_boundary(handle->host, fractions, 1, MOST_FRACTION_EXCESS, "a volume fraction");
    call_commit(&handle->call);
    double *all = host_gather(handle->host, FRPCPF_FACES, fractions, sizeof *fractions);
    coupling_set_inflow(handle->coupling, all);
    release(all);
    return call_end(&handle->call);
}

int frpcpf_undo(frpcpf *handle)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    if (!coupling_can_undo(handle->coupling))
        refuse("there is no advance to take back; only the last one can be, and only once");
    call_commit(&handle->call);
    coupling_undo(handle->coupling);
    return call_end(&handle->call);
}

int frpcpf_advance(frpcpf *handle, double interval)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    if (!coupling_has_velocity(handle->coupling))
        refuse("there is no velocity; call frpcpf_set_velocity after setting the phase or the open faces");
    double time = coupling_time(handle->coupling);
    if (!(time + interval > time && isfinite(time + interval)))
        refuse("the interval is %g, which does not carry the time on from %g", interval, time);
    call_agree(&handle->call);
    need_same(handle->call.team, interval, "intervals");
    call_commit(&handle->call);
    coupling_advance(handle->coupling, interval);
    return call_end(&handle->call);
}
