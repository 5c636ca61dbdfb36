#include "formats/point_columns.h"

#include <ctype.h>
#include <string.h>

/* How surely a name is that of a coordinate. */
typedef enum { NO_MATCH, BY_ONE_WORD, OF_OTHER_FRAME, WHOLLY } Match;

static const char *const PLANE_WORDS[] = {"x cx xc px xcoord xpos coordinatex coordx posx positionx easting",
                                          "y cy yc py ycoord ypos coordinatey coordy posy positiony northing",
                                          "z cz zc pz zcoord zpos coordinatez coordz posz positionz"};
static const char *const SPHERE_WORDS[] = {"lon lng long longitude", "lat latitude", ""};
/* With an axis or its number, as in ParaView's Points:0 or Fluent's x-coordinate. */
static const char POSITION_WORDS[] =
    "point points coord coords coordinate coordinates pos position location centre center centroid node cell decimal";
static const char UNIT_WORDS[] = "m mm cm km um deg degree degrees dd", COMPASS_WORDS[] = "e n east north";
static const char VECTOR_WORDS[] = "u v n vel velocity speed normal force gradient displacement";

/* In lower case, and without a unit in brackets. An index or an axis in brackets stays. */
static Names words_of(const char *name)
{
    char *text = text_copy(name);
    for (char *c = text; *c; c++) {
        if (strchr("([", *c) && c > text && !(c[1] && strchr("012xyzXYZ", c[1]) && c[2] && strchr(")]", c[2]))) {
            *c = 0;
            break;
        }
        *c = isalnum((unsigned char)*c) ? (char)tolower((unsigned char)*c) : ' ';
    }
    Names words = names_split(text, " ");
    release(text);
    return words;
}

static Match match_of(const char *name, int axis, bool on_sphere)
{
    Names words = words_of(name);
    bool is_plane = false, is_sphere = false, is_numbered = false, is_position = false, has_more = false,
         is_vector = false;
    FOR_EACH (word, words)
        if (is_among(*word, PLANE_WORDS[axis]))
            is_plane = true;
        else if (is_among(*word, SPHERE_WORDS[axis]))
            is_sphere = true;
        else if (**word == '0' + axis && !(*word)[1])
            is_numbered = true;
        else if (is_among(*word, POSITION_WORDS))
            is_position = true;
        else if (!is_sphere || !is_among(*word, COMPASS_WORDS))
            has_more |= !is_among(*word, UNIT_WORDS), is_vector |= is_among(*word, VECTOR_WORDS);
    names_free(&words);
    if (has_more)
        return (is_plane || is_sphere) && !is_vector ? BY_ONE_WORD : NO_MATCH;
    if (is_sphere || is_plane || (is_numbered && is_position))
        return is_sphere == on_sphere || axis == 2 ? WHOLLY : OF_OTHER_FRAME;
    return NO_MATCH;
}

PointColumns find_point_columns(const Names *header, int dimension, bool on_sphere)
{
    PointColumns found = {.columns = {-1, -1, -1}};
    for (int axis = 0; axis < dimension; axis++) {
        Match best = NO_MATCH;
        bool is_tied = false;
        for (int column = 0; column < (int)header->count; column++) {
            Match match = match_of(header->items[column], axis, on_sphere);
            is_tied = match == best ? match != NO_MATCH : match < best && is_tied;
            if (match > best)
                best = match, found.columns[axis] = column;
        }
        if (is_tied)
            found.doubt = "names one coordinate twice";
    }
    found.are_named = found.columns[0] >= 0 && found.columns[1] >= 0 && found.columns[0] != found.columns[1];
    /* Where there is no other column, unknown names leave no doubt, unless a known one is out of place. */
    bool is_in_order = found.columns[0] <= 0 && (found.columns[1] < 0 || found.columns[1] == 1);
    if (!found.are_named && (header->count > (size_t)dimension || !is_in_order))
        found.doubt = "does not say which columns hold the coordinates";
    return found;
}
