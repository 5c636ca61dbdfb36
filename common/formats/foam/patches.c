#include "formats/foam/patches.h"

#include <stdlib.h>
#include <string.h>

/* The patch types of both lines of OpenFOAM. A mapped patch only takes its values from elsewhere. */
static const struct {
    const char *types;
    Handling handling;
    PatchRole role;
} patch_types[] = {
    {"patch mappedPatch mapped mappedInternal mappedExtrudedPatch internal regionCoupled", HONOURED, OPEN_PATCH},
    {"wall mappedWall mappedExtrudedWall mappedWallVariableThickness mappedWallVariableThicknessWall "
     "mappedVariableThicknessWall "
     "regionCoupledWall filmWall mappedFilmWall filmSurface mappedFilmSurface",
     HONOURED, WALL_PATCH},
    {"symmetry symmetryPlane wedge", HONOURED, MIRROR_PATCH},
    {"empty", HONOURED, EMPTY_PATCH},
    {"processor", HONOURED, PROCESSOR_PATCH},
    {"processorCyclic", HONOURED, PROCESSOR_CYCLIC_PATCH},
    {"cyclic cyclicSlip cyclicAMI cyclicPeriodicAMI cyclicRepeatAMI nonuniformTransformCyclic", HONOURED,
     COUPLED_PATCH},
    {"cyclicACMI", HONOURED, OVERLAP_PATCH},
    {"nonConformalCyclic", HONOURED, BORROWING_PATCH},
    {"nonConformalError nonConformalProcessorCyclic nonConformalMappedWall", HARMLESS, FACELESS_PATCH},
    /* Cells of one mesh lie over those of another; both halves of a cyclic are in one patch. */
    {"overset oldCyclic", REFUSED, OPEN_PATCH},
};

static PatchRole role_of(const FoamFile *file, const Patch *patch)
{
    for (int k = 0; k < LENGTH(patch_types); k++)
        if (patch_types[k].handling != REFUSED && is_among(patch->type, patch_types[k].types))
            return patch_types[k].role;
    refuse("%s: patch %s has the type '%s', which is not read; if it is a plain boundary, change that to patch or wall",
           file->input.name, patch->name, patch->type);
}

static char *word_of(FoamFile *file, int entry, const char *key, const char *other_key)
{
    char word[FOAM_WORD];
    if (!*foam_word(file, entry, key, word) && other_key)
        foam_word(file, entry, other_key, word);
    return text_copy(word + (*word == '"'));
}

static Vector vector_of(FoamFile *file, int entry, const char *key)
{
    Vector value;
    return foam_numbers(file, foam_entry(file, entry, key), value.at, 3) && is_finite(value) ? value : vector(0, 0, 0);
}

static Patch read_patch(FoamFile *file, int entry)
{
    char word[FOAM_WORD];
    const char *key = file->entries.items[entry].key;
    Patch patch = {.name = text_copy(key),
                   .type = word_of(file, entry, "type", NULL),
                   .partner = word_of(file, entry, "neighbourPatch", NULL),
                   .base = word_of(file, entry, "nonOverlapPatch", "originalPatch"),
                   .groups = foam_words(file, foam_entry(file, entry, "inGroups")),
                   .first = strtoul(foam_word(file, entry, "startFace", word), NULL, 10),
                   .count = strtoul(foam_word(file, entry, "nFaces", word), NULL, 10),
                   .axis = unit(vector_of(file, entry, "rotationAxis")),
                   .centre = vector_of(file, entry, "rotationCentre"),
                   .separation =
                       plus(vector_of(file, entry, "separationVector"), vector_of(file, entry, "separation"))};
    if (!foam_numbers(file, foam_entry(file, entry, "rotationAngle"), &patch.degrees, 1) || !isfinite(patch.degrees))
        patch.degrees = 0;
    patch.name[strcspn(patch.name, "\t\n")] = 0;
    patch.role = role_of(file, &patch);
    return patch;
}

/* Two halves may name only a group that both are in. */
static void find_partner_by_group(FoamFile *file, int entry, Patches *patches, size_t own)
{
    char group[FOAM_WORD];
    Patch *patch = &patches->items[own];
    FOR_EACH (other, *patches)
        if (!*patch->partner && other != patch &&
            names_find(&other->groups, foam_word(file, entry, "coupleGroup", group)) >= 0) {
            release(patch->partner);
            patch->partner = text_copy(other->name);
        }
}

Patches read_patches(const FoamFolder *folder)
{
    Patches patches = {0};
    Indices entries = {0};
    FoamFile *file = foam_dictionary_open(folder, "boundary");
    for (int entry = 0; entry < (int)file->entries.count; entry++)
        if (file->entries.items[entry].parent == FOAM_TOP) {
            Patch patch = read_patch(file, entry);
            APPEND(patches, patch);
            APPEND(entries, entry);
        }
    for (size_t k = 0; k < patches.count; k++)
        if (patches.items[k].role == COUPLED_PATCH || patches.items[k].role == OVERLAP_PATCH)
            find_partner_by_group(file, entries.items[k], &patches, k);
    release(entries.items);
    foam_file_close(file);
    return patches;
}

void patches_release(Patches *patches)
{
    FOR_EACH (patch, *patches) {
        void *owned[] = {patch->name, patch->type, patch->partner, patch->base};
        for (int i = 0; i < LENGTH(owned); i++)
            release(owned[i]);
        names_free(&patch->groups);
    }
    release(patches->items);
}

const Patch *find_patch(const Patches *patches, const char *name)
{
    FOR_EACH (patch, *patches)
        if (!strcmp(patch->name, name))
            return patch;
    return NULL;
}

bool patch_is_closed(const Patch *patch)
{
    return patch->role == WALL_PATCH || patch->role == MIRROR_PATCH || patch->role == EMPTY_PATCH;
}
