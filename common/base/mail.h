/* Items for ranks that do not know that they are coming, and the answers to them. */
#pragma once
#include <stdint.h>

#include "base/team.h"

typedef struct {
    void *items; /* that have arrived: by their senders' ranks, and each rank's in the order in which it gave them */
    size_t count;

    const Team *team;
    size_t *sent, *received;
    size_t *places; /* of each item given, among those sent */
} Mail;

/* All three are collective. Item k goes to ranks[k]. */
Mail mail_send(const Team *team, const void *items, size_t count, size_t item_size, const int *ranks);
/* Each item starts with an int32_t, a place in a list of `total` that is divided equally, and goes to its owner. */
Mail mail_send_to_owners(const Team *team, int total, const void *items, size_t count, size_t item_size);
/* Takes an answer to each item that arrived, and returns those to the items given, for the caller to release. */
void *mail_answer(const Mail *mail, const void *answers, size_t answer_size);
void mail_free(Mail *mail);

static inline int mail_sender(const Mail *mail, size_t item)
{
    return team_rank_of(mail->team, mail->received, item);
}

/* An array whose rows are divided into equal partitions, and where some of its rows are to be put. */
typedef struct {
    const void *partition; /* null for an array that does not exist */
    void *to;
    size_t row_bytes;
} Column;

/* Collective. Fetches the same rows of several such arrays, each `total` rows long. A negative row gives zeros. */
void mail_fetch_rows(const Team *team, int total, const int32_t *rows, size_t count, const Column *columns,
                     int column_count);
