/* The calls by which a host gives its mesh, its phase and its flow. */
#include "api/handle.h"
#include "api/host_cells.h"
#include "api/host_import.h"
#include "api/host_phase.h"
#include "base/kept_inputs.h"
#include "output/on_input.h"
#include "state/division.h"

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
    need_same(team, dimension, "dimensions");
    HostMesh *host = host_mesh_of_soup(&own, &handle->settings.import, team);
    call_commit(&handle->call);
    handle_clear(handle);
    handle->host = host;
    return call_end(&handle->call);
}

int frpcpf_set_open_faces(frpcpf *handle, int64_t length, const int *flags)
{
    BEGIN_CALL(handle);
    need_mesh(handle);
    need_length(flags, length, handle->host->face_count, 1);
    call_commit(&handle->call);
    if (handle->coupling)
        coupling_drop_velocity(handle->coupling);
    host_open_faces(handle->host, flags);
    return call_end(&handle->call);
}

/* Values for faces within the mesh may be anything. */
static void check_on_boundary(const HostMesh *host, const double *values, double highest, double slack,
                              const char *what)
{
    FOR_OWN_FACES (index, host) {
        int32_t face = host->faces[index];
        if (host->mesh->neighbours[index] < 0 && !(values[face] >= -slack && values[face] <= highest + slack))
            refuse("the value at face %d is %g, and %s lies between 0 and %g", face, values[face], what, highest);
    }
}

int frpcpf_set_contact_angles(frpcpf *handle, int64_t length, const double *degrees)
{
    BEGIN_CALL(handle);
    need_mesh(handle);
    need_length(degrees, length, handle->host->face_count, 1);
    check_on_boundary(handle->host, degrees, 180, 0, "a contact angle");
    call_commit(&handle->call);
    host_set_contact_angles(handle->host, degrees);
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
    need_mesh(handle);
    need_length(fractions, length, handle->host->cell_count, 1);
    for (int64_t cell = 0; cell < length; cell++)
        if (!(fabs(fractions[cell] - 0.5) <= 0.5 + MOST_FRACTION_EXCESS))
            refuse("the value at cell %lld is %g, and a volume fraction lies between 0 and 1", (long long)cell,
                   fractions[cell]);
    State *state = phase_of_fractions(handle->host, &handle->settings, fractions);
    call_commit(&handle->call);
    take_state(handle, state);
    return call_end(&handle->call);
}

/* Where the ranks have a mesh, each reads its own partition if the file allows it. */
static State *read_state(const frpcpf *handle, const char *path)
{
    const Team *team = handle->call.team;
    ReadOptions options = {.mesh_will_do = true, .may_be_replaced = true, .divides_mesh = true, .team = team};
    if (handle->host && team->size > 1 && !team_any(team, !input_is_regular_file(path))) {
        State *state = state_read(path, options);
        if (state->whole_cell_count && !state_has_grid(state))
            return state;
        state_free(state);
    }
    State *state = state_read_image(input_read(path, "a state"), (ReadOptions){.mesh_will_do = true});
    release_input(path);
    return state;
}

int frpcpf_read(frpcpf *handle, const char *path)
{
    BEGIN_CALL(handle);
    const Team *team = handle->call.team;
    need_argument(path, "path");
    State *state = read_state(handle, path);
    if (state->mesh.on_sphere)
        refuse("%s: is in longitude and latitude, which the library does not take", path);
    if (state_has_grid(state)) /* a host's fluxes are through its own faces */
        state_move_to_input(state);
    HostMesh *host = handle->host ? handle->host : host_mesh_of_mesh(&state->mesh, team);
    if (!state->whole_cell_count)
        state_divide(state, team);
    if (!state_move_to_share(state, &host->share, team))
        refuse("%s: is on another mesh than the handle's; read it into a handle that has none", path);
    call_commit(&handle->call);
    handle->host = host;
    if (state->order) {
        state_set_precision(state, state->scheme.single && settings_scheme(&handle->settings).single);
        take_state(handle, state);
    } else {
        state->mesh = (Mesh){0};
        state_free(state);
    }
    return call_end(&handle->call);
}

static HostVelocity check_velocity(frpcpf *handle, int place, int64_t length, const double *values)
{
    const HostMesh *host = handle->host;
    HostVelocity velocity = {.place = place, .values = values};
    need_length(values, length, need_place(handle, place), place == FRPCPF_FACES ? 1 : host->mesh->dimension);
    need_same(host->team, place, "places");
    if (place == FRPCPF_FACES && host->opposites)
        velocity.survey = survey_fluxes(host, values);
    else
        need_finite(values, length);
    if (!is_fitted_in_band(host, place, (Divergence)handle->settings.divergence))
        velocity.lattice = handle_lattice(handle);
    if (place == FRPCPF_FACES && !host->opposites)
        check_split_fluxes(velocity.lattice, values);
    return velocity;
}

int frpcpf_set_velocity(frpcpf *handle, int place, int64_t length, const double *values)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    HostVelocity velocity = check_velocity(handle, place, length, values);
    call_commit(&handle->call);
    coupling_set_velocity(handle->coupling, &velocity);
    return call_end(&handle->call);
}

int frpcpf_set_normal_speed(frpcpf *handle, int64_t length, const double *speeds)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    bool are_given = team_any(handle->call.team, length);
    if (are_given)
        need_length(speeds, length, handle->host->cell_count, 1);
    need_finite(speeds, length);
    call_commit(&handle->call);
    coupling_set_normal_speeds(handle->coupling, are_given, speeds);
    return call_end(&handle->call);
}

int frpcpf_set_inflow(frpcpf *handle, int64_t length, const double *fractions)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    need_length(fractions, length, handle->host->face_count, 1);
    check_on_boundary(handle->host, fractions, 1, MOST_FRACTION_EXCESS, "a volume fraction");
    call_commit(&handle->call);
    coupling_set_inflow(handle->coupling, fractions);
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
    need_same(handle->call.team, interval, "intervals");
    call_commit(&handle->call);
    coupling_advance(handle->coupling, interval);
    return call_end(&handle->call);
}
