#include "flow/store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/fail.h"

void store_rest(const FlowStore *store)
{
    if (store->values)
        madvise((void *)store->values, store->count * sizeof(double), MADV_DONTNEED);
}

double store_checksum(const FlowStore *store)
{
    enum { PIECE = 1 << 17 };
    uLong checksum = 0;
    for (size_t at = 0; at < store->count; at += PIECE) {
        checksum = crc32_z(checksum, (const Bytef *)(store->values + at),
                           sizeof(double) * (store->count - at < PIECE ? store->count - at : PIECE));
        store_rest(store);
    }
    return (double)checksum;
}

FlowStore store_map(const char *path, size_t count, double checksum)
{
    struct stat status;
    int descriptor = open(path, O_RDONLY | O_NONBLOCK);
    if (descriptor < 0 || fstat(descriptor, &status))
        refuse("%s: the state's flow store cannot be read: %s; keep it where it was, beside the state", path,
               strerror(errno));
    if (!S_ISREG(status.st_mode) || (size_t)status.st_size != count * sizeof(double))
        refuse("%s: is not this state's flow store, or is cut short: it should have %zu bytes", path,
               count * sizeof(double));
    FlowStore store = {mmap(NULL, count * sizeof(double), PROT_READ, MAP_PRIVATE, descriptor, 0), count};
    close(descriptor);
    if (store.values == MAP_FAILED)
        fail("%s: cannot map its %.0f MB: %s", path, (double)status.st_size / 1e6, strerror(errno));
    if (checksum >= 0 && store_checksum(&store) != checksum)
        refuse("%s: is damaged, or is another state's flow store: it fails its checksum", path);
    return store;
}

void store_unmap(FlowStore *store)
{
    if (store->values)
        munmap((void *)store->values, store->count * sizeof(double));
    *store = (FlowStore){0};
}
