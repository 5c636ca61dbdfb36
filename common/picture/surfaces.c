/* Shaded contours of 3D states, in parallel projection, through a depth buffer at twice the picture's resolution. */
#include "base/key_table.h"
#include "picture/panel.h"

enum { OVERSAMPLING = 2 };

typedef struct {
    const Panel *panel;
    Vector right, up, towards; /* the viewer */
    double scale;
    int width, height;
    float *depths;
    cairo_surface_t *image;
} Camera;

/* x and y in the image's pixels; z grows towards the viewer. */
static Vector project(const Camera *camera, Vector x)
{
    Vector offset = scaled(camera->scale, minus(x, box_centre(camera->panel->box)));
    return vector(0.5 * camera->width + dot(offset, camera->right), 0.5 * camera->height - dot(offset, camera->up),
                  dot(offset, camera->towards));
}

static Vector box_corner(Box box, int bits)
{
    return vector(bits & 1 ? box.high.x : box.low.x, bits & 2 ? box.high.y : box.low.y,
                  bits & 4 ? box.high.z : box.low.z);
}

static Camera camera_create(const Panel *panel)
{
    double a = panel->azimuth, e = panel->elevation, reach = 0;
    Camera camera = {panel, vector(-sin(a), cos(a), 0), .towards = vector(cos(e) * cos(a), cos(e) * sin(a), sin(e)),
                     .width = OVERSAMPLING * panel->width, .height = OVERSAMPLING * panel->height};
    camera.up = cross(camera.towards, camera.right);
    for (int bits = 0; bits < 8; bits++) {
        Vector offset = minus(box_corner(panel->box, bits), box_centre(panel->box));
        reach = larger(reach, larger(dot(offset, camera.right), dot(offset, camera.up)));
    }
    camera.scale = 0.49 * camera.width / reach;
    size_t count = (size_t)camera.width * (size_t)camera.height;
    camera.depths = NEW(float, count);
    for (size_t i = 0; i < count; i++)
        camera.depths[i] = -INFINITY;
    camera.image = image_create(camera.width, camera.height);
    return camera;
}

static Vector shade(const Camera *camera, Vector normal, Vector colour)
{
    Vector light = unit(along(along(camera->towards, 0.7, camera->up), -0.5, camera->right));
    double gloss = pow(larger(0, dot(normal, unit(plus(light, camera->towards)))), 40);
    Vector pale = along(colour, 0.3, minus(vector(1, 1, 1), colour));
    return along(scaled(0.35 + 0.75 * larger(0, dot(normal, light)), pale), 0.3 * gloss, vector(1, 1, 1));
}

static void draw_triangle(Camera *camera, const Vector *corners, const Vector *normals, Vector colour)
{
    Vector p[3];
    Box bounds = empty_box();
    for (int k = 0; k < 3; k++)
        box_include(&bounds, p[k] = project(camera, corners[k]));
    double area = cross(minus(p[1], p[0]), minus(p[2], p[0])).z;
    for (int y = (int)clamp(ceil(bounds.low.y), 0, camera->height);
         y <= bounds.high.y && y < camera->height && area != 0; y++)
        for (int x = (int)clamp(ceil(bounds.low.x), 0, camera->width); x <= bounds.high.x && x < camera->width; x++) {
            double weights[3];
            for (int k = 0; k < 3; k++)
                weights[k] =
                    cross(minus(p[(k + 1) % 3], vector(x, y, 0)), minus(p[(k + 2) % 3], vector(x, y, 0))).z / area;
            float depth = (float)combine(weights, p, 3).z,
                  *nearest = &camera->depths[(size_t)y * (size_t)camera->width + (size_t)x];
            if (smaller(weights[0], smaller(weights[1], weights[2])) < -1e-9 || depth <= *nearest)
                continue;
            *nearest = depth;
            set_pixel(camera->image, x, y, shade(camera, unit(combine(weights, normals, 3)), colour));
        }
}

/* Shading uses the facets' own normals, averaged at each vertex: they stay smooth on sheets too thin for others. */
static void draw_contour(Camera *camera, const Contour *contour, Vector colour)
{
    Vector *normals = NEW(Vector, contour->vertices.count);
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < contour->pieces.count; i++) {
            const int *v = contour->pieces.items[i].vertex;
            Vector corners[3], smooth[3];
            for (int k = 0; k < 3; k++) {
                corners[k] = contour->vertices.items[v[k]].x;
                smooth[k] = unit(normals[v[k]]);
            }
            for (int k = 0; k < 3 && !pass; k++)
                normals[v[k]] =
                    plus(normals[v[k]], cross(minus(corners[1], corners[0]), minus(corners[2], corners[0])));
            if (pass)
                draw_triangle(camera, corners, smooth, colour);
        }
    release(normals);
}

typedef struct {
    Vector normal;
    int boundary;
} Flank;

/* An edge shows where the boundary creases, turns away from the viewer, or changes its name. */
static bool is_outline(const Camera *camera, Flank a, Flank b)
{
    const double crease = 0.8; /* a cosine */
    return a.boundary != b.boundary || dot(a.normal, b.normal) < crease ||
           dot(a.normal, camera->towards) * dot(b.normal, camera->towards) < -1e-12;
}

/* The mesh's boundary as outlines, which hide nothing. Periodic faces count as part of it. */
static void stroke_domain(const Camera *camera, const Mesh *mesh)
{
    cairo_t *cairo = camera->panel->cairo;
    KeyTable edges = {.key_words = 2};
    LIST(Flank) firsts = {0};
    RESERVE(firsts, 1);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (mesh->neighbours[index] >= 0 && !(mesh->links[index] & LINK_PERIODIC))
                continue;
            int32_t corners[4];
            int count = face_corners(mesh, cell, face, corners);
            const int *order = kind_info(count == 4 ? QUAD : TRI)->usual_corner;
            Flank flank = {unit(face_area_vector(mesh, cell, face)), (int)smaller(mesh->neighbours[index], 0)};
            for (int k = 0; k < count; k++) {
                int32_t key[2] = {corners[order[k]], corners[order[(k + 1) % count]]};
                key_sort(key, 2);
                size_t edge = (size_t)key_table_add(&edges, key);
                if (edge == firsts.count)
                    APPEND(firsts, flank);
                else if (is_outline(camera, firsts.items[edge], flank))
                    for (int end = 0; end < 2; end++) {
                        Vector p = project(camera, mesh->nodes[key[end]]);
                        (end ? cairo_line_to : cairo_move_to)(cairo, p.x / OVERSAMPLING, p.y / OVERSAMPLING);
                    }
            }
        }
    key_table_free(&edges);
    release(firsts.items);
    cairo_set_source_rgb(cairo, 0.6, 0.6, 0.6);
    cairo_set_line_width(cairo, camera->panel->unit);
    cairo_stroke(cairo);
}

void draw_surfaces(const Panel *panel, State *const *states, int count)
{
    Camera camera = camera_create(panel);
    stroke_domain(&camera, &states[0]->mesh);
    for (int k = 0; k < count; k++) {
        if (!states[k]->order)
            continue;
        Contour contour = contour_create(states[k], &panel->options->contour);
        draw_contour(&camera, &contour, state_colour(k));
        contour_free(&contour);
    }
    release(camera.depths);
    image_paint(panel, camera.image);
}
