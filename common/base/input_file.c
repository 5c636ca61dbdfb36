#include "base/input_file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/fail.h"
#include "base/kept_inputs.h"
#include "base/ledger.h"
#include "base/memory.h"

static bool is_standard(const char *path)
{
    return !path || !strcmp(path, "-");
}

const char *input_name(const char *path)
{
    return is_standard(path) ? "standard input" : path;
}

bool input_is_regular_file(const char *path)
{
    struct stat status;
    return !is_standard(path) && !stat(path, &status) && S_ISREG(status.st_mode) && status.st_size > 0;
}

/* /dev/zero and its like never end, and no format that we read starts with this many zeros and nothing else. */
static void refuse_endless_device(const Input *input, const struct stat *status)
{
    if (S_ISCHR(status->st_mode) && input->size > 1 << 24)
        refuse("%s: is a device that does not end, not a file", input->name);
}

Input input_read(const char *path, const char *expected)
{
    Input input = {.name = input_name(path)};
    int descriptor = is_standard(path) ? STDIN_FILENO : open(path, O_RDONLY);
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status))
        refuse("%s: %s", input.name, strerror(errno));
    if (!is_standard(path))
        ledger_note_number(descriptor, close);
    keep_input(path);
    if (isatty(descriptor))
        refuse("%s: is a terminal; name a file or pipe in %s (see '%s --help')", input.name, expected, messages_tool());

    size_t capacity = (S_ISREG(status.st_mode) ? (size_t)status.st_size : 0) + (1 << 16);
    RESIZE(input.bytes, capacity + INPUT_PADDING);
    for (;;) {
        ssize_t got = read(descriptor, input.bytes + input.size, capacity - input.size);
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            refuse("%s: %s", input.name, strerror(errno));
        if (!got)
            break;
        input.size += (size_t)got;
        if (input.size == capacity) {
            refuse_endless_device(&input, &status);
            capacity += capacity / 2;
            RESIZE(input.bytes, capacity + INPUT_PADDING);
        }
    }
    memset(input.bytes + input.size, 0, INPUT_PADDING);
    ledger_strike_number(descriptor, close);
    if (!is_standard(path))
        close(descriptor);
    if (!input.size)
        refuse("%s: is empty, expected %s%s", input.name, expected,
               S_ISREG(status.st_mode) ? "" : "; did the stage before it fail?");
    return input;
}

void input_free(Input *input)
{
    release(input->bytes);
    input->bytes = NULL;
}

static void convert_utf16(Input *input, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    size_t left = input->size, room = 2 * left;
    char *converted = NEW(char, room + INPUT_PADDING), *from = input->bytes, *to = converted;
    if ((intptr_t)converter == -1)
        refuse("%s: is UTF-16, which this system cannot convert; save it as UTF-8", input->name);
    size_t result = iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    if (result == (size_t)-1)
        refuse("%s: byte %zu is not valid UTF-16; save it as UTF-8", input->name, input->size - left);
    release(input->bytes);
    input->bytes = converted;
    input->size = (size_t)(to - converted);
}

void input_decode_text(Input *input)
{
    const char *b = input->bytes;
    if (!memcmp(b, "\x1f\x8b", 2))
        refuse("%s: is compressed; pipe it through 'gzip -dc' first", input->name);
    if (!memcmp(b, "\xff\xfe", 2) || (b[0] && !b[1] && b[2] && !b[3]))
        convert_utf16(input, "UTF-16LE");
    else if (!memcmp(b, "\xfe\xff", 2) || (!b[0] && b[1] && !b[2] && b[3]))
        convert_utf16(input, "UTF-16BE");
    if (!memcmp(input->bytes, "\xef\xbb\xbf", 3)) {
        input->size -= 3;
        memmove(input->bytes, input->bytes + 3, input->size + 3);
    }
}
