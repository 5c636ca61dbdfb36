#include "solver/method/backend_choice.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "solver/method/trial.h"
#include "solver/parallel/device.h"

const char *const backend_names[] = {"auto", "cpu", "cuda", NULL};
const char *const precision_names[] = {"double", "single", NULL};

/* In a smaller band, a step on the CPU takes little longer than a device needs to launch it. */
static const double LEAST_DEVICE_POINTS = 1e5;

/* It goes by the mesh and not by the band, so that a restart on any ranks chooses as the run did. */
static bool is_worth_a_device(const State *state)
{
    const char *setting = getenv("FRPCPF_GPU_POINTS");
    double cells = state->whole_cell_count ? state->whole_cell_count : state->mesh.cell_count;
    double sheet = pow(cells, 1 - 1.0 / state->mesh.dimension), in_band = state->scheme.band > 0 ? sheet : cells;
    return in_band * state->points_per_cell >=
           (setting ? parse_number("FRPCPF_GPU_POINTS", setting) : LEAST_DEVICE_POINTS);
}

/* Null unless every rank has a device. */
static const Backend *find_devices(bool single, const Team *team, DeviceSearch *search)
{
    const Backend *backend = cuda_backend(single, team, search);
    bool missing = team_any(team, !backend);
    if (backend && missing)
        search->reason = "another rank has none";
    return missing ? NULL : backend;
}

static void warn_of_sharing(const DeviceSearch *search, const Team *team)
{
    size_t size = sizeof search->identity, ranks;
    char *identities = team_concatenate(team, search->identity, 1, size, true, &ranks);
    bool is_shared = false;
    for (size_t rank = 0; rank < (size_t)team->rank; rank++)
        is_shared |= !memcmp(identities + rank * size, search->identity, size);
    release(identities);
    if (team_any(team, is_shared))
        warn("some ranks share a GPU, which is slow; start one rank for each device");
}

static bool passes_trial(const Backend *device, const State *state, const Team *team)
{
    char fault[MESSAGE_SIZE] = "it fails on another rank";
    if (!team_any(team, !device_agrees(device, state, fault)))
        return true;
    warn("the GPU is not used, since in a trial %s; running on the CPU", fault);
    return false;
}

const Backend *choose_backend(BackendChoice choice, const State *state, const Team *team)
{
    const Backend *cpu = cpu_backend(state->scheme.single);
    const char *setting = getenv("FRPCPF_BACKEND");
    if (choice == BACKEND_AUTO && setting && *setting)
        choice = (BackendChoice)parse_choice("FRPCPF_BACKEND", setting, backend_names);
    if (choice == BACKEND_CPU || (choice == BACKEND_AUTO && !is_worth_a_device(state)))
        return cpu;
    DeviceSearch search = {0};
    const Backend *device = find_devices(state->scheme.single, team, &search);
    if (!device && choice == BACKEND_CUDA)
        fail("--backend cuda: no CUDA device can be used (%s); --backend auto falls back to the CPU", search.reason);
    /* A driver that is too old, or a build without CUDA, counts no devices. */
    if (!device && (search.count || !access("/dev/nvidia0", F_OK)))
        inform("a GPU is present but not used: %s; running on the CPU", search.reason);
    if (!device || (choice == BACKEND_AUTO && !passes_trial(device, state, team)))
        return cpu;
    warn_of_sharing(&search, team);
    return device;
}
