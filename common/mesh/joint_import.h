/* Makes one mesh of the cells that the ranks hold between them. It is the mesh that one rank would make of them all,
 * rank after rank, and no rank holds more than its own cells and a few rings round them. */
#pragma once
#include "mesh/divided.h"
#include "mesh/soup.h"

typedef struct {
    DividedMesh whole;
    Indices cells; /* the numbers of the pieces of this rank's cells, and of SHARE_RINGS round them; none on one rank */
    Blends blends; /* of the nodes of those pieces, by their numbers */
    Soup outlines; /* this rank's cells as it gave them, but for points that had to be moved */
} JointImport;

/* Collective. Takes over the soup, whose cell k has the number k. Points that coincide become one. */
JointImport import_jointly(Soup *own, const ImportOptions *options, const Team *team);
