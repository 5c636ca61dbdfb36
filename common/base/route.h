/* A standing order for rows of other ranks' arrays: made once, and then used for any array with such rows. */
#pragma once
#include <stdint.h>

#include "base/team.h"

typedef struct {
    int32_t rank, row; /* a negative row is nowhere, and its item is left alone */
} Address;

typedef struct {
    int32_t item, row;
} Leg;

typedef struct {
    const Team *team;
    Leg *local; /* the items whose rows this rank has */
    size_t local_count;
    size_t *asked, *given; /* where each rank's part of the next two starts */
    int32_t *asked_items, *given_rows;
} Route;

/* All but the last are collective. Item k comes from addresses[k]. */
Route route_create(const Team *team, const Address *addresses, size_t count);
/* Item k is that row of an array of `total` rows which is divided equally. */
Route route_to_partitions(const Team *team, int total, const int32_t *rows, size_t count);
void route_fetch(const Route *route, const void *rows, size_t row_bytes, void *items);
/* The other way. Items that have one row must agree. */
void route_return(const Route *route, const void *items, size_t row_bytes, void *rows);
/* Once only: item k becomes that row of an array of `total` rows which is divided equally. */
void return_to_partitions(const Team *team, int total, const int32_t *rows, size_t count, const void *items,
                          size_t row_bytes, void *partition);
void route_free(Route *route);
