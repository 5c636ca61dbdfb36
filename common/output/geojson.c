#include "output/geojson.h"

#include "base/nearest.h"
#include "formats/json.h"

typedef struct {
    LIST(Vector) points; /* the last is the first */
    double level, area;  /* a hole's area is negative */
    Box box;
    json_object *rings; /* of its polygon, unless it is a hole */
    double turn;        /* added to longitudes */
} Ring;

typedef LIST(Ring) Rings;

/* `first` has the first piece, plus one, that starts at each vertex and is not taken; `next` has the one after it. */
static Ring take_ring(const Contour *contour, int vertex, int *first, const int *next)
{
    Ring ring = {.level = contour->vertices.items[vertex].level, .box = empty_box()};
    Vector start = contour->vertices.items[vertex].x, from = start;
    APPEND(ring.points, start);
    for (int at = vertex; first[at] && (at != vertex || ring.points.count == 1);) {
        int piece = first[at] - 1;
        first[at] = next[piece];
        at = contour->pieces.items[piece].vertex[1];
        Vector to = contour->vertices.items[at].x;
        APPEND(ring.points, to);
        box_include(&ring.box, to);
        ring.area += cross(minus(from, start), minus(to, start)).z / 2;
        from = to;
    }
    if (distance(from, start) > 0)
        APPEND(ring.points, start);
    return ring;
}

static Rings find_rings(const Contour *contour)
{
    int *first = NEW(int, contour->vertices.count), *next = NEW(int, contour->pieces.count);
    for (int piece = 0; piece < (int)contour->pieces.count; piece++) {
        next[piece] = first[contour->pieces.items[piece].vertex[0]];
        first[contour->pieces.items[piece].vertex[0]] = piece + 1;
    }
    Rings rings = {0};
    for (int vertex = 0; vertex < (int)contour->vertices.count; vertex++)
        while (first[vertex])
            APPEND(rings, take_ring(contour, vertex, first, next));
    release(first);
    release(next);
    return rings;
}

static bool encloses(const Ring *ring, Vector x)
{
    if (x.x < ring->box.low.x || x.x > ring->box.high.x || x.y < ring->box.low.y || x.y > ring->box.high.y)
        return false;
    int winding = 0;
    for (size_t k = 1; k < ring->points.count; k++)
        winding += winding_step(ring->points.items[k - 1], ring->points.items[k], x);
    return winding;
}

/* The smallest outline round it, or null. */
static const Ring *find_outline(const Rings *rings, const Ring *hole)
{
    const Ring *found = NULL;
    Vector x = scaled(0.5, plus(hole->points.items[0], hole->points.items[1]));
    FOR_EACH (ring, *rings)
        if (ring->rings && ring->level == hole->level && (!found || ring->area < found->area) && encloses(ring, x))
            found = ring;
    return found;
}

static json_object *number(double value)
{
    char text[32];
    snprintf(text, sizeof text, "%.12g", value);
    return json_object_new_double_s(value, text);
}

static void add_ring(const Ring *outline, const Ring *ring)
{
    json_object *positions = json_object_new_array();
    FOR_EACH (x, ring->points) {
        json_object *position = json_object_new_array_ext(2);
        json_object_array_add(position, number(x->x + outline->turn));
        json_object_array_add(position, number(x->y));
        json_object_array_add(positions, position);
    }
    json_object_array_add(outline->rings, positions);
}

static json_object *object_of_type(const char *type, const char *name, json_object *member)
{
    json_object *object = json_object_new_object();
    json_object_object_add(object, "type", json_object_new_string(type));
    json_object_object_add(object, name, member);
    return object;
}

static json_object *feature_of(const Ring *outline, double time, TimeScale scale)
{
    json_object *properties = json_object_new_object(), *feature = object_of_type("Feature", "properties", properties);
    json_object_object_add(properties, "time", number(time));
    json_object_object_add(properties, "level", number(outline->level));
    if (scale.dated) {
        char *date = date_text(scale.calendar, scale.epoch + time);
        json_object_object_add(properties, "date", json_object_new_string(date));
        release(date);
    }
    json_object_object_add(feature, "geometry", object_of_type("Polygon", "coordinates", outline->rings));
    return feature;
}

void contour_write_geojson(FILE *stream, const Contour *contour, TimeScale scale)
{
    Rings rings = find_rings(contour);
    json_object *features = json_object_new_array(), *root = object_of_type("FeatureCollection", "features", features);
    FOR_EACH (ring, rings)
        if (ring->area > 0) {
            ring->rings = json_object_new_array();
            ring->turn = contour->on_sphere ? -360 * rint(box_centre(ring->box).x / 360) : 0;
            add_ring(ring, ring);
            json_object_array_add(features, feature_of(ring, contour->time, scale));
        }
    FOR_EACH (ring, rings) {
        const Ring *outline = ring->area < 0 ? find_outline(&rings, ring) : NULL;
        if (outline)
            add_ring(outline, ring);
    }
    const char *text = json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN);
    if (!text)
        memory_exhausted(40.0 * (double)contour->vertices.count);
    fprintf(stream, "%s\n", text);
    json_object_put(root);
    FOR_EACH (ring, rings)
        release(ring->points.items);
    release(rings.items);
}
