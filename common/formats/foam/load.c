#include "formats/foam/load.h"

#include <ctype.h>
#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <zlib.h>

#include "base/kept_inputs.h"
#include "base/path.h"
#include "base/vector.h"
#include "formats/foam/tokens.h"

enum { HEADER_BYTES = 1 << 13, BLOCK_LABEL_BYTES = 1 << 9 };

char *foam_find(const char *folder, const char *name)
{
    char *plain = path_join(folder, name), *packed = text_format("%s.gz", plain);
    char *found = input_is_regular_file(plain) ? plain : input_is_regular_file(packed) ? packed : NULL;
    release(found == plain ? NULL : plain);
    release(found == packed ? NULL : packed);
    return found;
}

/* zlib passes a plain file through. */
static Input load_span(const char *path, size_t start, size_t most)
{
    gzFile stream = gzopen(path, "rb");
    if (!stream)
        refuse("%s: %s", path, strerror(errno));
    keep_input(path);
    LIST(char) bytes = {0};
    RESERVE(bytes, INPUT_PADDING);
    int got, error = Z_OK;
    gzdirect(stream); /* only then does a seek in a plain file not read it */
    gzseek(stream, (z_off_t)start, SEEK_SET);
    do {
        size_t piece = (size_t)smaller((double)(most - bytes.count), clamp((double)bytes.count, 1 << 16, 1 << 24));
        memory_require(2.0 * (double)bytes.count, path);
        RESERVE(bytes, piece + INPUT_PADDING);
        got = gzread(stream, bytes.items + bytes.count, (unsigned)piece);
        bytes.count += got > 0 ? (size_t)got : 0;
    } while (got > 0 && bytes.count < most);
    gzerror(stream, &error);
    gzclose(stream);
    if (error != Z_OK)
        refuse("%s: its compressed data are damaged or cut short, after %zu bytes", path, bytes.count);
    memset(bytes.items + bytes.count, 0, INPUT_PADDING);
    return (Input){path, bytes.items, bytes.count};
}

Input foam_load(const char *path, bool header_only)
{
    return load_span(path, 0, header_only ? HEADER_BYTES : SIZE_MAX);
}

/* A block is its length and then its bytes in brackets, perhaps after some words. Moves `start` to those bytes. */
static size_t find_block(const char *path, int number, size_t *start)
{
    Input label = load_span(path, *start, BLOCK_LABEL_BYTES);
    Scanner s = scanner_start(&label);
    char word[FOAM_WORD];
    while (foam_peek(&s) && !isdigit((unsigned char)foam_peek(&s)))
        foam_take_word(&s, word);
    double length = foam_peek(&s) ? foam_take_number(&s) : -1;
    if (!(length >= 0 && length < 1e15) || (!foam_accept(&s, '(') && length > 0))
        refuse("%s: is cut short or damaged at the block of its processor number %d", path, number);
    *start += (size_t)(s.at - label.bytes);
    input_free(&label);
    return (size_t)length;
}

Input foam_load_block(const char *path, size_t start, int block, bool header_only)
{
    size_t length = 0;
    for (int number = 0; number <= block; number++) {
        start += length;
        length = find_block(path, number, &start);
    }
    Input input = load_span(path, start, header_only && length > HEADER_BYTES ? HEADER_BYTES : length);
    if (!header_only && input.size != length)
        refuse("%s: is cut short in the block of its processor number %d", path, block);
    return input;
}
