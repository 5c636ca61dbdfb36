/* A looping GIF with a frame for each state, through giflib. */
#pragma once
#include "picture/options.h"

typedef struct Animation Animation;

Animation *animation_open(FILE *stream);
/* The options must have a fixed view. */
void animation_add(Animation *animation, State *state, const PictureOptions *options, bool is_last);
void animation_close(Animation *animation);
