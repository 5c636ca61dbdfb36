/* One frame of a picture, which shows one or more states. Its origin is the top left of the drawing area. */
#pragma once
#include <cairo.h>

#include "picture/options.h"

typedef struct {
    const PictureOptions *options;
    cairo_t *cairo;
    int width, height;
    double unit; /* a thin line's width */
    Box box;     /* the region shown */
    /* A flat view has x[across] to the right and x[up] upwards, at x[depth] = box.low[depth]. */
    bool flat, is_map;
    int across, up, depth;
    double azimuth, elevation; /* of a view of surfaces, in radians */
} Panel;

/* Red, green and blue of the state at this place in an overlay. */
Vector state_colour(int index);
void set_colour(cairo_t *cairo, Vector colour);

/* An image of `width` by `height` to be filled with set_pixel, and painted over the whole panel, which frees it. */
cairo_surface_t *image_create(int width, int height);
void set_pixel(cairo_surface_t *image, int x, int y, Vector colour);
void image_paint(const Panel *panel, cairo_surface_t *image);

void draw_plane(const Panel *panel, State *const *states, int count);
void draw_surfaces(const Panel *panel, State *const *states, int count);
