/* A hash table that numbers keys of a fixed size 0, 1, 2, ... in the order of their first appearance. */
#pragma once
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t hash;        /* kept, so that neither a miss nor growth has to fetch the key */
    int32_t number_after; /* the key's number plus one; zero if the slot is free */
} KeySlot;

typedef struct {
    int key_words; /* set this and zero the rest to start */
    int32_t *keys;
    KeySlot *slots;
    size_t slot_count;
    int count;
} KeyTable;

/* The key's number; it equals the table's former count if the key is new. */
int key_table_add(KeyTable *table, const int32_t *key);
/* The key's number, or -1. */
int key_table_find(const KeyTable *table, const int32_t *key);
/* Starts fetching the key's slot, so that the cache misses of several keys overlap. */
void key_table_expect(const KeyTable *table, const int32_t *key);
/* A table of keys of one word: those of the numbers that are not negative, in ascending order. */
KeyTable key_table_ascending(const int32_t *numbers, size_t count);
void key_table_free(KeyTable *table);
/* Frees all but the keys, which it returns for the caller to release. */
int32_t *key_table_take_keys(KeyTable *table);

/* Puts a short key whose order carries no meaning in ascending order. */
void key_sort(int32_t *key, int count);
