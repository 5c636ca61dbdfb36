#include "formats/foam/rotors.h"

#include <string.h>

/* In radians a second. A speed that changes in time is a table or another function, and has other words. */
static bool read_speed(FoamFile *file, int zone, double *speed)
{
    char word[FOAM_WORD];
    int entry = foam_entry(file, zone, "omega");
    bool in_rpm = entry < 0, is_constant = true, has_number = false;
    entry = in_rpm ? foam_entry(file, zone, "rpm") : entry;
    if (entry >= 0 && file->entries.items[entry].is_dictionary)
        entry = strcmp(foam_word(file, entry, "type", word), "constant") ? -1 : foam_entry(file, entry, "value");
    Names words = foam_words(file, entry);
    FOR_EACH (own, words) {
        const char *end = *own + strlen(*own);
        double number;
        if (text_number(*own, end, &number) == end)
            *speed = number, has_number = true;
        else
            is_constant &= is_among(*own, "constant omega rpm rad/s");
        in_rpm |= !strcmp(*own, "rpm");
    }
    names_free(&words);
    *speed *= in_rpm ? M_PI / 30 : 1;
    return has_number && is_constant && isfinite(*speed);
}

static Rotor read_rotor(FoamFile *file, int entry)
{
    char zone[FOAM_WORD], word[FOAM_WORD];
    Rotor rotor = {0};
    Vector axis;
    double speed = 0;
    foam_word(file, entry, "cellZone", zone);
    bool is_all = !strcmp(foam_word(file, entry, "select", word), "all") ||
                  !strcmp(foam_word(file, entry, "selectionMode", word), "all") || !strcmp(zone, "all");
    if (!(is_all || *zone) || !foam_numbers(file, foam_entry(file, entry, "origin"), rotor.origin.at, 3) ||
        !foam_numbers(file, foam_entry(file, entry, "axis"), axis.at, 3) || !read_speed(file, entry, &speed))
        refuse("%s: the frame %s needs a cellZone, an origin, an axis and a constant omega, none of them from code",
               file->input.name, file->entries.items[entry].key);
    rotor.zone = is_all ? NULL : text_copy(zone);
    rotor.spin = scaled(speed, unit(axis));
    rotor.still_patches = foam_words(file, foam_entry(file, entry, "nonRotatingPatches"));
    return rotor;
}

Rotors read_rotors(const FoamFolder *constant)
{
    char word[FOAM_WORD];
    Rotors rotors = {0};
    if (!foam_has_file(constant, "MRFProperties"))
        return rotors;
    FoamFile *file = foam_dictionary_open(constant, "MRFProperties");
    for (int entry = 0; entry < (int)file->entries.count; entry++) {
        const FoamEntry *own = &file->entries.items[entry];
        if (own->parent == FOAM_TOP && own->is_dictionary && strcmp(own->key, "FoamFile") != 0 &&
            !is_among(foam_word(file, entry, "active", word), "no off false")) {
            Rotor rotor = read_rotor(file, entry);
            APPEND(rotors, rotor);
        }
    }
    foam_file_close(file);
    return rotors;
}

void rotors_free(Rotors *rotors)
{
    FOR_EACH (rotor, *rotors) {
        release(rotor->zone);
        names_free(&rotor->still_patches);
    }
    release(rotors->items);
}

static void mark_zones(FoamFile *file, const Rotor *rotor, size_t cell_count, const Rotor **of_cells)
{
    bool found = false;
    for (int entry = 0; entry < (int)file->entries.count; entry++) {
        if (file->entries.items[entry].parent != FOAM_TOP ||
            !foam_key_matches(rotor->zone, file->entries.items[entry].key))
            continue;
        FoamList cells = foam_labels(file, foam_entry(file, entry, "cellLabels"), cell_count);
        FOR_EACH (cell, cells) {
            if (!(*cell >= 0 && *cell < (double)cell_count))
                refuse("%s: zone %s has cell %g, and the mesh has %zu", file->input.name, rotor->zone, *cell,
                       cell_count);
            of_cells[(size_t)*cell] = rotor;
        }
        release(cells.items);
        found = true;
    }
    if (!found)
        refuse("%s: has no zone %s, which MRFProperties names", file->input.name, rotor->zone);
}

const Rotor **rotors_of_cells(const Rotors *rotors, const FoamFolder *folder, size_t cell_count)
{
    const Rotor **of_cells = NEW(const Rotor *, cell_count);
    FOR_EACH (rotor, *rotors) {
        for (size_t cell = 0; cell < cell_count && !rotor->zone; cell++)
            of_cells[cell] = rotor;
        if (rotor->zone) {
            FoamFile *file = foam_dictionary_open(folder, "cellZones");
            mark_zones(file, rotor, cell_count, of_cells);
            foam_file_close(file);
        }
    }
    return of_cells;
}

Vector rotor_velocity(const Rotor *rotor, Vector x)
{
    return rotor ? cross(rotor->spin, minus(x, rotor->origin)) : vector(0, 0, 0);
}

bool turns_with_rotor(const Rotor *rotor, const Patch *patch)
{
    bool turns = rotor;
    for (size_t k = 0; turns && k < rotor->still_patches.count; k++) {
        const char *key = rotor->still_patches.items[k];
        turns = !foam_key_matches(key, patch->name) && names_find(&patch->groups, key) < 0;
    }
    return turns;
}
