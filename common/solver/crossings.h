/* Books the phase that a step has carried through the boundary, or that a followed flow has made. */
#pragma once
#include "solver/links.h"

typedef struct {
    const Packs *packs;
    CellList cells; /* this rank's that have something to book, in the band's order */
    bool any;       /* on any rank */
} Crossings;

/* Both are collective. The first is for a band that has just been linked. */
void crossings_follow_links(Crossings *crossings, const Links *links);
void crossings_book(const Crossings *crossings);
void crossings_free(Crossings *crossings);
