#include "base/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/kept_inputs.h"
#include "base/ledger.h"
#include "base/memory.h"
#include "base/pending_file.h"
#include "base/text.h"

static bool names_a_descriptor(const char *path)
{
    return !strncmp(path, "/dev/std", 8) || !strncmp(path, "/dev/fd/", 8) || !strncmp(path, "/proc/self/fd/", 14);
}

bool output_is_regular_file(const char *path)
{
    struct stat status;
    return path && !names_a_descriptor(path) && (stat(path, &status) || S_ISREG(status.st_mode));
}

static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

/* Unlike realpath, this follows a link whose target does not exist yet. */
static char *link_target(const char *path)
{
    char *target = text_copy(path), link[PATH_MAX];
    for (int hops = 0; hops < 40; hops++) {
        ssize_t length = readlink(target, link, sizeof link - 1);
        if (length < 0)
            return target;
        link[length] = 0;
        char *next = text_format("%.*s%s", link[0] == '/' ? 0 : folder_length(target), target, link);
        release(target);
        target = next;
    }
    fail("%s: cannot write: %s", path, strerror(ELOOP));
}

static FILE *open_temporary(Output *output)
{
    int folder = folder_length(output->target);
    output->temporary = text_format("%.*s.%.200s.XXXXXX", folder, output->target, output->target + folder);
    if (!failure_is_trapped())
        pending_file_discard_on_signals();
    int descriptor = mkstemp(output->temporary);
    if (descriptor < 0)
        return NULL;
    pending_file_set(output->temporary);
    ledger_note_number(descriptor, close);
    struct stat old;
    mode_t mask = umask(0);
    umask(mask);
    bool replaces = !stat(output->target, &old);
    if (replaces && access(output->target, W_OK))
        return NULL;
    output->mode = replaces ? old.st_mode & 0777 : 0666 & ~mask;
    ledger_strike_number(descriptor, close);
    return fdopen(descriptor, "w");
}

static void abandon_stream(void *stream)
{
    fclose(stream);
}

static int close_stream(FILE *stream)
{
    ledger_strike(stream);
    return fclose(stream);
}

Output output_open(const char *path)
{
    Output output = {.stream = stdout, .name = path ? path : "standard output"};
    if (output_is_regular_file(path)) {
        check_replaces_no_input(path);
        output.target = link_target(path);
        output.stream = open_temporary(&output);
    } else if (path) {
        output.stream = fopen(path, "a");
    }
    if (!output.stream)
        fail("%s: cannot write: %s", output.name, strerror(errno));
    if (path)
        ledger_note(output.stream, abandon_stream);
    return output;
}

static void forget_names(Output *output)
{
    pending_file_set(NULL);
    release(output->temporary);
    release(output->target);
}

void output_discard(Output *output)
{
    close_stream(output->stream);
    pending_file_discard();
    forget_names(output);
}

void output_check(const char *path, bool binary)
{
    struct stat status;
    if (!path && binary && isatty(STDOUT_FILENO))
        refuse("standard output: is a terminal and the output is binary; use -o FILE or a pipe");
    if (path && !stat(path, &status) && S_ISDIR(status.st_mode))
        fail("%s: cannot write: %s", path, strerror(EISDIR));
    if (output_is_regular_file(path)) {
        Output trial = output_open(path);
        output_discard(&trial);
    }
}

/* Makes the rename itself survive a power cut. Some file systems cannot, which is no reason to fail. */
static void sync_folder(const char *path)
{
    char *folder = text_format("%.*s.", folder_length(path), path);
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
    release(folder);
}

void output_close(Output *output)
{
    if (output->temporary) /* more may have been read since it was opened */
        check_replaces_no_input(output->name);
    bool failed = fflush(output->stream) || ferror(output->stream);
    failed = failed || (output->temporary && fsync(fileno(output->stream)));
    failed = failed || (output->stream != stdout && close_stream(output->stream));
    /* By name and last, since PnetCDF makes the file anew. Some file systems have no modes. */
    if (!failed && output->temporary)
        chmod(output->temporary, output->mode);
    failed = failed || (output->temporary && rename(output->temporary, output->target));
    if (failed)
        fail("%s: cannot write: %s", output->name, strerror(errno));
    if (output->temporary)
        sync_folder(output->target);
    forget_names(output);
}

void output_finish_standard(void)
{
    Output output = output_open(NULL);
    output_close(&output);
}
