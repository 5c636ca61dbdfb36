/* PNG and SVG pictures of states, through cairo. */
#pragma once
#include "picture/options.h"

void write_picture(FILE *stream, State *const *states, int count, const PictureOptions *options);
