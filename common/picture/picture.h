/* PNG and SVG pictures of states, through cairo. */
#pragma once
#include <cairo.h>

#include "picture/options.h"

/* An image, or an SVG surface that writes to the stream. The caller destroys it. */
cairo_surface_t *picture_draw(FILE *stream, State *const *states, int count, const PictureOptions *options);
void write_picture(FILE *stream, State *const *states, int count, const PictureOptions *options);
/* Makes later pictures show the region of this state, as the frames of a movie must. */
void picture_fix_view(PictureOptions *options, const State *state);
