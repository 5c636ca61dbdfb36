#include "picture/animation.h"

#include <gif_lib.h>

#include "picture/picture.h"

enum { COLOURS = 256, FRAME_HUNDREDTHS = 10, LAST_FRAME_HUNDREDTHS = 100 };

struct Animation {
    GifFileType *file;
    int frames;
};

/* Write errors stay with the stream, whose owner reports them. */
static int write_bytes(GifFileType *file, const GifByteType *bytes, int size)
{
    fwrite(bytes, 1, (size_t)size, file->UserData);
    return size;
}

static void check(int status, const int *error)
{
    if (status != GIF_OK)
        fail("cannot write the animation: %s", *error ? GifErrorString(*error) : "out of memory");
}

Animation *animation_open(FILE *stream)
{
    Animation *animation = NEW(Animation, 1);
    int error = 0;
    animation->file = EGifOpen(stream, write_bytes, &error);
    check(animation->file != NULL, &error);
    EGifSetGifVersion(animation->file, true);
    return animation;
}

static void put_header(GifFileType *file, int width, int height)
{
    const char application[] = "NETSCAPE2.0", endless[] = {1, 0, 0};
    check(EGifPutScreenDesc(file, width, height, 8, 0, NULL), &file->Error);
    check(EGifPutExtensionLeader(file, APPLICATION_EXT_FUNC_CODE), &file->Error);
    check(EGifPutExtensionBlock(file, sizeof application - 1, application), &file->Error);
    check(EGifPutExtensionBlock(file, sizeof endless, endless), &file->Error);
    check(EGifPutExtensionTrailer(file), &file->Error);
}

/* Returns each pixel's place in the palette. giflib keeps five bits of each channel, and would turn white grey, so each
 * colour is then the mean of its pixels. */
static GifByteType *quantize(cairo_surface_t *image, int width, int height, GifColorType *palette)
{
    size_t count = (size_t)width * (size_t)height;
    const uint32_t *pixels = (const uint32_t *)cairo_image_surface_get_data(image);
    GifByteType *channels = NEW(GifByteType, 3 * count), *places = NEW(GifByteType, count);
    for (size_t k = 0; k < 3 * count; k++)
        channels[k] = (GifByteType)(pixels[k % count] >> (16 - 8 * (k / count)));
    check(GifQuantizeBuffer((unsigned)width, (unsigned)height, &(int){COLOURS}, channels, channels + count,
                            channels + 2 * count, places, palette),
          &(int){0});
    Vector sums[COLOURS] = {0};
    double counts[COLOURS] = {0};
    for (size_t k = 0; k < count; k++) {
        sums[places[k]] = plus(sums[places[k]], vector(channels[k], channels[count + k], channels[2 * count + k]));
        counts[places[k]]++;
    }
    for (int k = 0; k < COLOURS; k++) {
        Vector mean = scaled(1 / larger(1, counts[k]), sums[k]);
        palette[k] =
            (GifColorType){(GifByteType)lround(mean.x), (GifByteType)lround(mean.y), (GifByteType)lround(mean.z)};
    }
    release(channels);
    return places;
}

void animation_add(Animation *animation, State *state, const PictureOptions *options, bool is_last)
{
    GifFileType *file = animation->file;
    cairo_surface_t *image = picture_draw(NULL, &state, 1, options);
    cairo_surface_flush(image);
    int width = cairo_image_surface_get_width(image), height = cairo_image_surface_get_height(image);
    if (!animation->frames++)
        put_header(file, width, height);
    if (width != file->SWidth || height != file->SHeight)
        refuse("picture: frame %d is of another kind of mesh than the first", animation->frames);
    GifColorType palette[COLOURS];
    GifByteType *places = quantize(image, width, height, palette), control[4];
    GraphicsControlBlock block = {.DisposalMode = DISPOSE_DO_NOT,
                                  .DelayTime = is_last ? LAST_FRAME_HUNDREDTHS : FRAME_HUNDREDTHS,
                                  .TransparentColor = NO_TRANSPARENT_COLOR};
    check(EGifPutExtension(file, GRAPHICS_EXT_FUNC_CODE, (int)EGifGCBToExtension(&block, control), control),
          &file->Error);
    ColorMapObject map = {.ColorCount = COLOURS, .BitsPerPixel = 8, .Colors = palette};
    check(EGifPutImageDesc(file, 0, 0, width, height, false, &map), &file->Error);
    check(EGifPutLine(file, places, width * height), &file->Error);
    release(places);
    cairo_surface_destroy(image);
}

void animation_close(Animation *animation)
{
    int error = 0;
    check(EGifCloseFile(animation->file, &error), &error);
    release(animation);
}
