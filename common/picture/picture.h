/* PNG and SVG pictures of states, through cairo. */
#pragma once
#include "picture/options.h"

void write_picture(FILE *stream, State *const *states, int count, const PictureOptions *options);
/* Makes later pictures show the region of this state, as the frames of a movie must. */
void picture_fix_view(PictureOptions *options, const State *state);
