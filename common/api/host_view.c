#include "api/host_view.h"

HostView host_view_create(const HostMesh *host, const State *divided)
{
    return (HostView){.host = host, .cells = share_view_create(divided, &host->share)};
}

void host_view_forget(HostView *view)
{
    if (view->has_interface) {
        interface_free(&view->interface);
        band_view_free(&view->band);
    }
    view->has_means = view->has_band = view->has_interface = false;
}

void host_view_free(HostView *view)
{
    host_view_forget(view);
    host_tension_free(view->tension);
    share_view_free(&view->cells);
}

void host_view_take_means(HostView *view, const State *divided)
{
    share_view_take_means(&view->cells, divided);
    view->has_means = true;
}

void host_view_take_band(HostView *view, const State *divided)
{
    share_view_take_band(&view->cells, divided);
    view->divided = *divided;
    view->has_band = true;
}

static const State *state_of_interface(const HostView *view)
{
    return view->host->share.whole ? &view->band.state : &view->cells.state;
}

const Interface *host_view_interface(HostView *view)
{
    if (view->has_interface)
        return &view->interface;
    if (view->host->share.whole)
        view->band = band_view_create(&view->divided, &view->host->whole);
    view->interface = interface_create(state_of_interface(view));
    view->has_interface = true;
    return &view->interface;
}

const HostTension *host_view_tension(HostView *view)
{
    if (!view->tension)
        view->tension = host_tension_create(view->host, view->cells.state.order);
    return view->tension;
}

InterfacePart *host_view_interface_parts(const HostView *view)
{
    const HostMesh *host = view->host;
    const Mesh *mesh = &state_of_interface(view)->mesh;
    InterfacePart *found = interface_parts(&view->interface, mesh), *parts = NEW(InterfacePart, host->cell_count);
    for (int k = 0; k < mesh->cell_count; k++) {
        int cell = host->share.whole ? excerpt_cell(&host->excerpt, view->band.excerpt.cells[k]) : k;
        if (cell >= 0 && share_owns(&host->share, cell))
            part_add(&parts[host->cell_of[cell]], found[k]);
    }
    release(found);
    return parts;
}
