/* Allocation that never returns null: a request that cannot be met ends the run and says how much was needed. */
#pragma once
#include <stddef.h>

/* Zero-filled. */
void *allocate(size_t count, size_t size);
/* The same for an array of which little may be written: the rest takes no memory. */
void *allocate_sparse(size_t count, size_t size);
void *reallocate(void *block, size_t count, size_t size);
void release(void *block);
void release_each(void *const *blocks, size_t count);

/* Ends the run at once if `bytes` more, needed for `purpose`, exceed what this process can have. */
void memory_require(double bytes, const char *purpose);
_Noreturn void memory_exhausted(double bytes);
double memory_peak_bytes(void);

#define NEW(type, count) ((type *)allocate((size_t)(count), sizeof(type)))
#define RESIZE(array, count) ((array) = (__typeof__(array))reallocate(array, (size_t)(count), sizeof *(array)))
#define RELEASE(...) release_each((void *[]){__VA_ARGS__}, sizeof((void *[]){__VA_ARGS__}) / sizeof(void *))
#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

/* A growing array: LIST(int) numbers = {0}; APPEND(numbers, 7); release(numbers.items). */
#define LIST(type)              \
    struct {                    \
        type *items;            \
        size_t count, capacity; \
    }
#define FOR_EACH(item, list) \
    for (__typeof__(*(list).items) *item = (list).items; item && item < (list).items + (list).count; item++)
#define RESERVE(list, more)                                         \
    do {                                                            \
        if ((list).count + (more) > (list).capacity) {              \
            (list).capacity = ((list).count + (more)) * 3 / 2 + 16; \
            RESIZE((list).items, (list).capacity);                  \
        }                                                           \
    } while (0)
#define APPEND(list, ...)                             \
    do {                                              \
        RESERVE(list, 1);                             \
        (list).items[(list).count++] = (__VA_ARGS__); \
    } while (0)
