/* The handle's life, and its options. */
#include "api/handle.h"

#include <stdlib.h>

#include "base/version.h"
#include "ranks/ranks.h"

const char *frpcpf_version(void)
{
    return FRPCPF_VERSION;
}

int frpcpf_create(frpcpf **handle)
{
    if (!handle)
        return FRPCPF_REFUSED;
    *handle = calloc(1, sizeof **handle);
    if (!*handle)
        return FRPCPF_FAILED;
    (*handle)->call.team = team_of_one();
    (*handle)->settings = settings_create();
    return FRPCPF_OK;
}

static void forget_all(frpcpf *handle)
{
    handle->coupling = NULL;
    handle->finder = NULL;
    handle->lattice = NULL;
    handle->host = NULL;
}

void handle_clear(frpcpf *handle)
{
    coupling_free(handle->coupling);
    point_finder_free(handle->finder);
    host_lattice_free(handle->lattice);
    host_mesh_free(handle->host);
    forget_all(handle);
}

const HostLattice *handle_lattice(frpcpf *handle)
{
    if (!handle->lattice) {
        call_commit(&handle->call);
        handle->lattice = host_lattice_create(handle->host);
        call_keep(&handle->call);
    }
    return handle->lattice;
}

void frpcpf_destroy(frpcpf *handle)
{
    if (!handle)
        return;
    if (!setjmp(*call_begin(&handle->call, __func__)))
        handle_clear(handle);
    settings_free(&handle->settings);
    if (handle->own_team)
        ranks_leave(handle->own_team);
    call_end_last(&handle->call);
    free(handle);
}

int handle_abandon_call(frpcpf *handle)
{
    if (handle->call.committed)
        forget_all(handle);
    return call_abandon(&handle->call);
}

const char *frpcpf_message(const frpcpf *handle)
{
    return handle ? handle->call.message : "the handle is null";
}

int frpcpf_set_communicator(frpcpf *handle, int communicator)
{
    BEGIN_CALL(handle);
    if (handle->host || handle->own_team)
        refuse("set the communicator once, before the mesh");
    handle->own_team = ranks_join(communicator);
    call_take_team(&handle->call, handle->own_team);
    return call_end(&handle->call);
}

int frpcpf_set_option(frpcpf *handle, const char *name, const char *value)
{
    BEGIN_CALL(handle);
    need_argument(name, "name");
    need_argument(value, "value");
    if (handle->coupling)
        refuse("%s: set options before the phase", name);
    settings_set(&handle->settings, name, value, handle->host);
    return call_end(&handle->call);
}

void need_argument(const void *pointer, const char *name)
{
    if (!pointer)
        refuse("the %s is null", name);
}

void need_mesh(const frpcpf *handle)
{
    if (!handle->host)
        refuse("there is no mesh; call frpcpf_set_mesh or frpcpf_read first");
}

void need_phase(const frpcpf *handle)
{
    need_mesh(handle);
    if (!handle->coupling)
        refuse("there is no phase; call frpcpf_set_shape, frpcpf_set_fractions or frpcpf_read first");
}

size_t need_place(frpcpf *handle, int place)
{
    need_mesh(handle);
    if (place < 0 || place >= PLACE_COUNT)
        refuse("%d is not FRPCPF_NODES, FRPCPF_CELLS, FRPCPF_FACES or FRPCPF_POINTS", place);
    const HostMesh *host = handle->host;
    if (!handle->lattice && team_any(host->team, place == FRPCPF_POINTS))
        handle_lattice(handle);
    return place == FRPCPF_NODES   ? host->node_count
           : place == FRPCPF_CELLS ? host->cell_count
           : place == FRPCPF_FACES ? host->face_count
                                   : handle_lattice(handle)->points.count;
}

void need_length(const void *array, int64_t length, size_t items, int width)
{
    if (length < 0 || (size_t)length != items * (size_t)width)
        refuse("the array has %lld numbers, and should have %d for each of %zu items", (long long)length, width, items);
    if (length)
        need_argument(array, "array");
}
