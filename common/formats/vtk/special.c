#include "formats/vtk/special.h"

#include <string.h>

typedef enum { NEVER, IF_FLAGGED, IF_POSITIVE, IF_ZERO } Hiding;

/* Of the XML attributes, TimeValues, TimeStep, Direction, Extent, Origin, Spacing and those of the encoding are
 * honoured where they are read. GhostLevel, WholeExtent, RangeMin, RangeMax, ComponentName and the names of the active
 * Scalars and Vectors are harmless. Hyper-tree grids, AMR and tables are refused by their type. */
static const struct {
    const char *name;
    Handling handling;
    Hiding at[2]; /* by Location */
} arrays[] = {
    {"vtkGhostType", HONOURED, {IF_FLAGGED, IF_FLAGGED}},
    /* A point that two pieces hold is merged. */
    {"vtkGhostLevels", HONOURED, {NEVER, IF_POSITIVE}},
    {"avtGhostZones", HONOURED, {NEVER, IF_POSITIVE}},
    {"vtkValidPointMask", HONOURED, {IF_ZERO, IF_ZERO}},
    {"IBlank", HONOURED, {IF_ZERO, IF_ZERO}},
    {"avtGhostNodes", HARMLESS, {NEVER, NEVER}},
    {"vtkOriginalPointIds", HARMLESS, {NEVER, NEVER}},
    {"vtkOriginalCellIds", HARMLESS, {NEVER, NEVER}},
    {"vtkProcessId", HARMLESS, {NEVER, NEVER}},
    {"vtkBlockColors", HARMLESS, {NEVER, NEVER}},
    {"vtkCompositeIndex", HARMLESS, {NEVER, NEVER}},
    /* The number of a cell's nodes gives its order, and one whose order differs between axes is refused by that. */
    {"HigherOrderDegrees", HARMLESS, {NEVER, NEVER}},
    /* They belong to Bezier cells, which are refused by their type. */
    {"RationalWeights", HARMLESS, {NEVER, NEVER}},
};

static int place_of(const char *name)
{
    for (int k = 0; k < LENGTH(arrays); k++)
        if (!strcasecmp(name, arrays[k].name))
            return k;
    return -1;
}

bool is_special_array(const char *name)
{
    return place_of(name) >= 0;
}

bool special_array_hides(const char *name, Location location)
{
    int k = place_of(name);
    return k >= 0 && arrays[k].handling == HONOURED && arrays[k].at[location] != NEVER;
}

bool special_value_hides(const char *name, Location location, double value)
{
    enum { HIDDEN_POINT = 2, DUPLICATE_CELL = 1, REFINED_CELL = 8, HIDDEN_CELL = 32 };
    Hiding hiding = arrays[place_of(name)].at[location];
    if (hiding != IF_FLAGGED)
        return hiding == IF_ZERO ? value == 0 : hiding == IF_POSITIVE && value > 0;
    int flags = value > 0 && value < 256 ? (int)value : 0;
    return flags & (location == AT_POINTS ? HIDDEN_POINT : DUPLICATE_CELL | REFINED_CELL | HIDDEN_CELL);
}
