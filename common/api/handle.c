/* The handle's life, and its options. */
#include "api/handle.h"

#include <stdlib.h>

#include "base/version.h"
#include "ranks/ranks.h"

static const double LARGEST_VALUE = 1e30;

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

void handle_clear(frpcpf *handle)
{
    coupling_free(handle->coupling);
    if (handle->locator)
        locator_free(handle->locator);
    release(handle->locator);
    host_mesh_free(handle->host);
    handle->coupling = NULL;
    handle->locator = NULL;
    handle->host = NULL;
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
    if (handle->call.committed) {
        handle->coupling = NULL;
        handle->locator = NULL;
        handle->host = NULL;
    }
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

HostPartition need_place(const frpcpf *handle, int place)
{
    need_mesh(handle);
    if (place < 0 || place >= PLACE_COUNT)
        refuse("%d is not FRPCPF_NODES, FRPCPF_CELLS, FRPCPF_FACES or FRPCPF_POINTS", place);
    return handle->host->partitions[place];
}

void need_length(const void *array, int64_t length, size_t items, int width)
{
    if (length < 0 || (size_t)length != items * (size_t)width)
        refuse("the array has %lld numbers, and should have %d for each of %zu items", (long long)length, width, items);
    if (length)
        need_argument(array, "array");
}

void need_finite(const double *values, int64_t length)
{
    for (int64_t i = 0; i < length; i++)
        if (!(fabs(values[i]) < LARGEST_VALUE))
            refuse("number %lld of the array is %g", (long long)i, values[i]);
}

void need_same(const Team *team, double value, const char *plural)
{
    double extremes[2] = {-value, value};
    team_maximum(team, extremes, 2);
    if (-extremes[0] != extremes[1])
        refuse("the ranks give different %s, from %.17g to %.17g", plural, -extremes[0], extremes[1]);
}
