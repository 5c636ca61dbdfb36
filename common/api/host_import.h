/* Makes the host's mesh. Both are collective. */
#pragma once
#include "api/host_mesh.h"

/* Takes over this rank's soup. */
HostMesh *host_mesh_of_soup(Soup *own, const ImportOptions *options, const Team *team);
/* From a state's whole mesh. Each rank gets all its nodes and an equal partition of its cells. */
HostMesh *host_mesh_of_mesh(const Mesh *mesh, const Team *team);
