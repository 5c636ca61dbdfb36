#include "flow/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/ledger.h"
#include "base/text.h"

enum { PIECE = 1 << 13 }; /* doubles that are read and checked together */

struct FlowStore {
    char *path;
    int descriptor;
    StoreLayout layout;
    size_t count, pieces, levels;
    double checksum, *piece_checksums;
    double *values; /* room for all, of which only the pieces that have been read take memory */
    atomic_bool *has_piece, *has_level;
};

static size_t piece_bytes(const FlowStore *store, size_t piece)
{
    size_t left = store->count - piece * PIECE;
    return (left < PIECE ? left : PIECE) * sizeof(double);
}

/* Returns its checksum, or -1. */
static double read_piece(const FlowStore *store, size_t piece, double *to)
{
    size_t bytes = piece_bytes(store, piece);
    bool is_whole = pread(store->descriptor, to, bytes, (off_t)(piece * PIECE * sizeof(double))) == (ssize_t)bytes;
    return is_whole ? (double)crc32_z(0, (const Bytef *)to, bytes) : -1;
}

static void find_checksums(FlowStore *store)
{
    double *buffer = NEW(double, PIECE);
    uLong whole = 0;
    for (size_t piece = 0; piece < store->pieces; piece++) {
        double own = store->piece_checksums[piece] = read_piece(store, piece, buffer);
        if (own < 0)
            refuse("%s: the flow store cannot be read beyond byte %zu", store->path, piece * PIECE * sizeof(double));
        whole = crc32_combine(whole, (uLong)own, (z_off_t)piece_bytes(store, piece));
    }
    store->checksum = (double)whole;
    release(buffer);
}

static int open_sized(const char *path, size_t bytes)
{
    struct stat status;
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0 || fstat(descriptor, &status))
        refuse("%s: the state's flow store cannot be read: %s; keep it where it was, beside the state", path,
               strerror(errno));
    ledger_note_number(descriptor, close);
    if (!S_ISREG(status.st_mode) || (size_t)status.st_size != bytes)
        refuse("%s: is not this state's flow store, or is cut short: it should have %zu bytes", path, bytes);
    return descriptor;
}

FlowStore *store_open(const char *path, StoreLayout layout, double checksum, const Team *team)
{
    size_t count = layout.levels[0] * layout.level_sizes[0] + layout.levels[1] * layout.level_sizes[1];
    FlowStore *store = NEW(FlowStore, 1);
    *store = (FlowStore){.path = text_copy(path),
                         .descriptor = open_sized(path, count * sizeof(double)),
                         .layout = layout,
                         .count = count,
                         .pieces = (count + PIECE - 1) / PIECE,
                         .levels = layout.levels[0] + layout.levels[1]};
    store->piece_checksums = NEW(double, store->pieces);
    store->has_piece = NEW(atomic_bool, store->pieces);
    store->has_level = NEW(atomic_bool, store->levels);
    if (!team->rank)
        find_checksums(store);
    if (!team->rank && checksum >= 0 && store->checksum != checksum)
        refuse("%s: is damaged, or is another state's flow store: it fails its checksum", path);
    team_maximum(team, store->piece_checksums, (int)store->pieces);
    store->values =
        mmap(NULL, count * sizeof(double), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (store->values == MAP_FAILED)
        fail("%s: cannot map its %.0f MB: %s", path, (double)count * sizeof(double) / 1e6, strerror(errno));
    madvise(store->values, count * sizeof(double), MADV_NOHUGEPAGE);
    return store;
}

void store_close(FlowStore *store)
{
    if (!store)
        return;
    munmap(store->values, store->count * sizeof(double));
    ledger_strike_number(store->descriptor, close);
    close(store->descriptor);
    void *owned[] = {store->path, store->piece_checksums, store->has_piece, store->has_level, store};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

void store_rest(FlowStore *store)
{
    if (!store)
        return;
    madvise(store->values, store->count * sizeof(double), MADV_DONTNEED);
    memset(store->has_piece, 0, store->pieces * sizeof *store->has_piece);
    memset(store->has_level, 0, store->levels * sizeof *store->has_level);
}

double store_checksum(const FlowStore *store)
{
    return store->checksum;
}

static void load_piece(FlowStore *store, size_t piece)
{
    double *values = store->values + piece * PIECE;
#pragma omp critical(flow_store)
    if (!store->has_piece[piece]) {
        if (read_piece(store, piece, values) != store->piece_checksums[piece]) {
            memset(values, 0, piece_bytes(store, piece));
            refuse_soon("%s: the flow store has changed during the run, near byte %zu; put it back, and go on from the "
                        "last state",
                        store->path, piece * PIECE * sizeof(double));
        }
        store->has_piece[piece] = true;
    }
}

static size_t level_start(const StoreLayout *layout, StoredArray array, long level)
{
    size_t before = array == STORED_CORRECTIONS ? layout->levels[0] * layout->level_sizes[0] : 0;
    return before + (size_t)level * layout->level_sizes[array];
}

const double *store_part(FlowStore *store, StoredArray array, long level, size_t first, size_t count)
{
    first += level_start(&store->layout, array, level);
    for (size_t piece = first / PIECE; piece * PIECE < first + count; piece++)
        if (!store->has_piece[piece])
            load_piece(store, piece);
    return store->values + first;
}

const double *store_level(FlowStore *store, StoredArray array, long level)
{
    atomic_bool *is_read =
        &store->has_level[(array == STORED_CORRECTIONS ? store->layout.levels[0] : 0) + (size_t)level];
    if (!*is_read) {
        store_part(store, array, level, 0, store->layout.level_sizes[array]);
        *is_read = true;
    }
    return store->values + level_start(&store->layout, array, level);
}
