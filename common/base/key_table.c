#include "base/key_table.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static int32_t *key_of(const KeyTable *table, int number)
{
    return table->keys + (size_t)number * (size_t)table->key_words;
}

static uint32_t hash_of(const KeyTable *table, const int32_t *key)
{
    uint64_t hash = 0;
    for (int i = 0; i < table->key_words; i++) {
        hash = (hash + (uint32_t)key[i]) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    return (uint32_t)hash;
}

static KeySlot *slot_of(const KeyTable *table, const int32_t *key, uint32_t hash)
{
    for (size_t place = hash;; place++) {
        KeySlot *slot = &table->slots[place & (table->slot_count - 1)];
        if (!slot->number_after || (slot->hash == hash && !memcmp(key_of(table, slot->number_after - 1), key,
                                                                  (size_t)table->key_words * sizeof *key)))
            return slot;
    }
}

static void grow(KeyTable *table)
{
    size_t count = table->slot_count ? 2 * table->slot_count : 256;
    KeySlot *slots = NEW(KeySlot, count);
    for (size_t old = 0; old < table->slot_count; old++) {
        if (!table->slots[old].number_after)
            continue;
        size_t place = table->slots[old].hash & (count - 1);
        while (slots[place].number_after)
            place = (place + 1) & (count - 1);
        slots[place] = table->slots[old];
    }
    release(table->slots);
    table->slots = slots;
    table->slot_count = count;
    RESIZE(table->keys, count / 2 * (size_t)table->key_words);
}

int key_table_add(KeyTable *table, const int32_t *key)
{
    if (2 * (size_t)table->count >= table->slot_count)
        grow(table);
    uint32_t hash = hash_of(table, key);
    KeySlot *slot = slot_of(table, key, hash);
    if (!slot->number_after) {
        memcpy(key_of(table, table->count), key, (size_t)table->key_words * sizeof *key);
        *slot = (KeySlot){hash, ++table->count};
    }
    return slot->number_after - 1;
}

int key_table_find(const KeyTable *table, const int32_t *key)
{
    return table->count ? slot_of(table, key, hash_of(table, key))->number_after - 1 : -1;
}

void key_table_expect(const KeyTable *table, const int32_t *key)
{
    if (table->slot_count)
        __builtin_prefetch(&table->slots[hash_of(table, key) & (table->slot_count - 1)]);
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
        for (int j = i; j > 0; j--) { /* without a branch, since keys come in no order */
            int32_t low = key[j] < key[j - 1] ? key[j] : key[j - 1];
            key[j] ^= key[j - 1] ^ low;
            key[j - 1] = low;
        }
}

static int compare_words(const void *a, const void *b)
{
    return *(const int32_t *)a - *(const int32_t *)b;
}

KeyTable key_table_ascending(const int32_t *numbers, size_t count)
{
    KeyTable distinct = {.key_words = 1}, sorted = {.key_words = 1};
    for (size_t k = 0; k < count; k++)
        if (numbers[k] >= 0)
            key_table_add(&distinct, &numbers[k]);
    if (distinct.count)
        qsort(distinct.keys, (size_t)distinct.count, sizeof *distinct.keys, compare_words);
    for (int k = 0; k < distinct.count; k++)
        key_table_add(&sorted, &distinct.keys[k]);
    key_table_free(&distinct);
    return sorted;
}

int32_t *key_table_take_keys(KeyTable *table)
{
    int32_t *keys = table->keys ? table->keys : NEW(int32_t, 0);
    table->keys = NULL;
    key_table_free(table);
    return keys;
}
