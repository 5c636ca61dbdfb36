#include "base/kept_inputs.h"

#include <search.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/fail.h"
#include "base/memory.h"

/* A new file may get a deleted one's number, but not its time too. */
typedef struct {
    uint64_t device, number, seconds, nanoseconds;
} Identity;

typedef struct {
    Identity identity;
    long uses;
} KeptInput;

/* It lasts as long as the process, so it is not among the allocations that a failed library call gives back. */
static void *tree;

static bool identify(const char *path, Identity *identity)
{
    struct stat status;
    if ((path && strcmp(path, "-") != 0 ? stat(path, &status) : fstat(STDIN_FILENO, &status)) ||
        !S_ISREG(status.st_mode))
        return false;
    *identity =
        (Identity){status.st_dev, status.st_ino, (uint64_t)status.st_mtim.tv_sec, (uint64_t)status.st_mtim.tv_nsec};
    return true;
}

static int compare_identities(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(Identity));
}

static KeptInput *find_input(const char *path)
{
    Identity identity;
    KeptInput **found = identify(path, &identity) ? tfind(&identity, &tree, compare_identities) : NULL;
    return found ? *found : NULL;
}

void keep_input(const char *path)
{
    Identity identity;
    KeptInput *input = find_input(path);
    if (input) {
        input->uses++;
    } else if (identify(path, &identity)) {
        if (!(input = malloc(sizeof *input)))
            memory_exhausted(sizeof *input);
        *input = (KeptInput){identity, 1};
        if (!tsearch(input, &tree, compare_identities))
            memory_exhausted(sizeof *input);
    }
}

void release_input(const char *path)
{
    KeptInput *input = find_input(path);
    if (input && input->uses)
        input->uses--;
}

void check_replaces_no_input(const char *output)
{
    const KeptInput *input = find_input(output);
    if (input && input->uses)
        refuse("%s: is also an input of this command, and writing it would destroy that; choose another name", output);
}

bool are_one_file(const char *path, const char *other)
{
    Identity a, b;
    return identify(path, &a) && identify(other, &b) && !compare_identities(&a, &b);
}
