#include "base/key_table.h"

#include <string.h>

#include "base/memory.h"

static int32_t *key_of(const KeyTable *table, int number)
{
    return table->keys + (size_t)number * (size_t)table->key_words;
}

/* A slot holds a key's number plus one, or zero if it is free. */
static int32_t *slot_of(const KeyTable *table, const int32_t *key)
{
    uint64_t hash = 0;
    for (int i = 0; i < table->key_words; i++) {
        hash = (hash + (uint32_t)key[i]) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    for (;; hash++) {
        int32_t *slot = &table->slots[hash & (table->slot_count - 1)];
        if (!*slot || !memcmp(key_of(table, *slot - 1), key, (size_t)table->key_words * sizeof *key))
            return slot;
    }
}

int key_table_add(KeyTable *table, const int32_t *key)
{
    if (2 * (size_t)table->count >= table->slot_count) {
        table->slot_count = table->slot_count ? 2 * table->slot_count : 256;
        release(table->slots);
        table->slots = NEW(int32_t, table->slot_count);
        RESIZE(table->keys, table->slot_count / 2 * (size_t)table->key_words);
        for (int number = 0; number < table->count; number++)
            *slot_of(table, key_of(table, number)) = number + 1;
    }
    int32_t *slot = slot_of(table, key);
    if (!*slot) {
        memcpy(key_of(table, table->count), key, (size_t)table->key_words * sizeof *key);
        *slot = ++table->count;
    }
    return *slot - 1;
}

int key_table_find(const KeyTable *table, const int32_t *key)
{
    return table->count ? *slot_of(table, key) - 1 : -1;
}

void key_table_free(KeyTable *table)
{
    release(table->keys);
    release(table->slots);
    *table = (KeyTable){.key_words = table->key_words};
}

void key_sort(int32_t *key, int count)
{
    for (int i = 1; i < count; i++)
        for (int j = i; j > 0 && key[j] < key[j - 1]; j--) {
            int32_t swapped = key[j];
            key[j] = key[j - 1];
            key[j - 1] = swapped;
        }
}
