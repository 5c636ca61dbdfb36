#include "formats/outlines.h"

#include <string.h>

#include "base/text.h"
#include "formats/json.h"
#include "formats/point_list.h"

typedef struct {
    const char *name;
    LIST(Facet) edges;
    int rings, others; /* the second are points and lines */
} Outlines;

/* Files do not keep to GeoJSON's rule for the way round. */
static void add_ring(Outlines *outlines, const Points *ring, bool is_hole)
{
    const Vector *x = ring->items;
    double area = 0;
    for (size_t k = 2; k < ring->count; k++)
        area += cross(minus(x[k - 1], x[0]), minus(x[k], x[0])).z;
    outlines->rings++;
    if (ring->count < 3)
        refuse("%s: outline %d has fewer than three points", outlines->name, outlines->rings);
    bool turns = (area < 0) != is_hole;
    for (size_t k = 0; k < ring->count; k++) {
        Vector ends[] = {x[k], x[(k + 1) % ring->count]};
        if (distance(ends[0], ends[1]) > 0)
            APPEND(outlines->edges, (Facet){{ends[turns], ends[!turns], ends[!turns]}});
    }
}

static void add_polygon(Outlines *outlines, json_object *rings)
{
    for (size_t r = 0; r < json_length(rings); r++) {
        json_object *positions = json_object_array_get_idx(rings, r);
        Points ring = {0};
        for (size_t k = 0; k < json_length(positions); k++) {
            json_object *position = json_object_array_get_idx(positions, k);
            Vector x = {0};
            for (size_t axis = 0; axis < 2; axis++)
                x.at[axis] = json_length(position) < 2 ? NAN : json_number(json_object_array_get_idx(position, axis));
            if (!(norm(x) < 1e30))
                refuse("%s: outline %d: point %zu is not a pair of finite numbers", outlines->name, outlines->rings + 1,
                       k + 1);
            APPEND(ring, x);
        }
        add_ring(outlines, &ring, r > 0);
        release(ring.items);
    }
}

static void add_object(Outlines *outlines, json_object *object)
{
    const char *type = json_text(json_member(object, "type"));
    json_object *coordinates = json_member(object, "coordinates");
    if (is_among(type, "FeatureCollection GeometryCollection")) {
        json_object *members =
            json_member(object, text_same_name(type, "FeatureCollection") ? "features" : "geometries");
        for (size_t k = 0; k < json_length(members); k++)
            add_object(outlines, json_object_array_get_idx(members, k));
    } else if (text_same_name(type, "Feature")) {
        add_object(outlines, json_member(object, "geometry"));
    } else if (text_same_name(type, "Polygon")) {
        add_polygon(outlines, coordinates);
    } else if (text_same_name(type, "MultiPolygon")) {
        for (size_t k = 0; k < json_length(coordinates); k++)
            add_polygon(outlines, json_object_array_get_idx(coordinates, k));
    } else if (is_among(type, "Point MultiPoint LineString MultiLineString")) {
        outlines->others++;
    } else if (object) {
        refuse("%s: '%s' is not a type of GeoJSON", outlines->name, type);
    }
}

Facet *outlines_parse(Input input, int *count)
{
    Outlines outlines = {.name = input.name};
    input_decode_text(&input);
    if (input.bytes[strspn(input.bytes, " \t\r\n")] == '{') {
        json_object *root = json_read(&input);
        add_object(&outlines, root);
        json_free(root);
        input_free(&input);
    } else {
        Points ring = parse_point_list(input, 2, true);
        add_ring(&outlines, &ring, false);
        release(ring.items);
    }
    if (!outlines.edges.count)
        refuse("%s: holds no polygon%s", outlines.name, outlines.others ? ", only points or lines" : "");
    if (outlines.others)
        warn("%s: %d of its geometries are points or lines, which have no area, and are left out", outlines.name,
             outlines.others);
    *count = (int)outlines.edges.count;
    return outlines.edges.items;
}
