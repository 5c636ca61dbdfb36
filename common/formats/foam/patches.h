/* The patches of a polyMesh, and what their types mean. */
#pragma once
#include "formats/foam/file.h"

typedef enum {
    OPEN_PATCH,
    WALL_PATCH,   /* closed, unless its own velocity lets flow through */
    MIRROR_PATCH, /* always closed */
    EMPTY_PATCH,  /* a side of a 2D mesh */
    PROCESSOR_PATCH,
    PROCESSOR_CYCLIC_PATCH, /* faces of a cyclic patch whose partners are on another processor */
    COUPLED_PATCH,          /* all its faces meet its partner's */
    OVERLAP_PATCH,          /* some do, and its base patch has a second copy of each */
    BORROWING_PATCH,        /* it has no faces, but couples some of its base patch's */
    FACELESS_PATCH
} PatchRole;

typedef struct {
    char *name, *type, *partner, *base; /* the last two may be empty */
    Names groups;
    PatchRole role;
    size_t first, count; /* of the faces */
    /* What it declares of the way to its partner; zero if nothing. */
    Vector axis, centre, separation;
    double degrees;
} Patch;

typedef LIST(Patch) Patches;

/* Refuses a type that is not known, or cannot be honoured. */
Patches read_patches(const FoamFolder *folder);
void patches_release(Patches *patches);
/* Null if there is none. */
const Patch *find_patch(const Patches *patches, const char *name);
bool patch_is_closed(const Patch *patch);
