/* The phase as it now is, on a rank's own cells. What is costly is made when it is asked for, and kept until the phase
 * changes. All of these are collective. */
#pragma once
#include "api/host_tension.h"
#include "geometry/interface.h"
#include "state/view.h"

typedef struct {
    const HostMesh *host;
    ShareView cells;
    bool has_means, has_band, has_interface;
    State divided; /* it borrows all that it has */
    BandView band; /* that the interface is in; none on one rank */
    Interface interface;
    HostTension *tension;
} HostView;

HostView host_view_create(const HostMesh *host, const State *divided);
void host_view_free(HostView *view);
void host_view_forget(HostView *view);
void host_view_take_means(HostView *view, const State *divided);
void host_view_take_band(HostView *view, const State *divided);

/* These need the band. Every rank has the whole interface. */
const Interface *host_view_interface(HostView *view);
const HostTension *host_view_tension(HostView *view);
/* Not collective, and after host_view_interface. The part in each of the host's cells, for the caller to release. */
InterfacePart *host_view_interface_parts(const HostView *view);
