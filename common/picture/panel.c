#include "picture/panel.h"

/* Okabe and Ito's colours, which colour-blind readers can tell apart. */
Vector state_colour(int index)
{
    static const Vector colours[] = {{{0, 0.45, 0.70}},    {{0.84, 0.37, 0}}, {{0, 0.62, 0.45}},
                                     {{0.80, 0.47, 0.65}}, {{0.90, 0.62, 0}}, {{0.34, 0.71, 0.91}}};
    return colours[index % LENGTH(colours)];
}

void set_colour(cairo_t *cairo, Vector colour)
{
    cairo_set_source_rgb(cairo, colour.x, colour.y, colour.z);
}

cairo_surface_t *image_create(int width, int height)
{
    cairo_surface_t *image = cairo_image_surface_create(CAIRO_FORMAT_ARGB32, width, height);
    if (cairo_surface_status(image))
        memory_exhausted(4.0 * width * height);
    return image;
}

void set_pixel(cairo_surface_t *image, int x, int y, Vector colour)
{
    uint32_t pixel = 255;
    for (int channel = 0; channel < 3; channel++)
        pixel = pixel << 8 | (uint32_t)lround(255 * clamp(colour.at[channel], 0, 1));
    ((uint32_t *)(cairo_image_surface_get_data(image) + (size_t)y * (size_t)cairo_image_surface_get_stride(image)))[x] =
        pixel;
}

void image_paint(const Panel *panel, cairo_surface_t *image)
{
    cairo_surface_mark_dirty(image);
    cairo_save(panel->cairo);
    cairo_scale(panel->cairo, (double)panel->width / cairo_image_surface_get_width(image),
                (double)panel->height / cairo_image_surface_get_height(image));
    cairo_set_source_surface(panel->cairo, image, 0, 0);
    cairo_paint(panel->cairo);
    cairo_restore(panel->cairo);
    cairo_surface_destroy(image);
}
