#include "base/mail.h"

#include <string.h>

#include "base/memory.h"

static void trade(const Team *team, const Exchange *exchange)
{
    team_make_sure_of_all(team);
    team->start_exchange(team, exchange);
    team->finish_exchange(team);
}

static Mail send_to_self(const Team *team, const void *items, size_t count, size_t item_size)
{
    Mail mail = {.team = team, .sent = NEW(size_t, 2), .received = NEW(size_t, 2)};
    mail.items = team_concatenate(team, items, count, item_size, true, &mail.count);
    mail.sent[1] = mail.received[1] = count;
    return mail;
}

Mail mail_send(const Team *team, const void *items, size_t count, size_t item_size, const int *ranks)
{
    if (team->size == 1)
        return send_to_self(team, items, count, item_size);
    Mail mail = {.team = team,
                 .sent = NEW(size_t, team->size + 1),
                 .received = NEW(size_t, team->size + 1),
                 .places = NEW(size_t, count)};
    for (size_t k = 0; k < count; k++)
        mail.places[k] = mail.sent[ranks[k] + 1]++;
    memcpy(mail.received, mail.sent, (size_t)(team->size + 1) * sizeof(size_t));
    team_make_sure_of_all(team);
    team->trade_counts(team, mail.received + 1);
    for (int rank = 0; rank < team->size; rank++) {
        mail.sent[rank + 1] += mail.sent[rank];
        mail.received[rank + 1] += mail.received[rank];
    }
    char *sorted = allocate(count, item_size);
    for (size_t k = 0; k < count; k++) {
        mail.places[k] += mail.sent[ranks[k]];
        memcpy(sorted + mail.places[k] * item_size, (const char *)items + k * item_size, item_size);
    }
    mail.count = mail.received[team->size];
    mail.items = allocate(mail.count, item_size);
    trade(team, &(Exchange){.sent = mail.sent,
                            .received = mail.received,
                            .item_size = item_size,
                            .outgoing = sorted,
                            .incoming = mail.items});
    release(sorted);
    return mail;
}

Mail mail_send_to_owners(const Team *team, int total, const void *items, size_t count, size_t item_size)
{
    if (team->size == 1)
        return send_to_self(team, items, count, item_size);
    int *owners = NEW(int, count);
    for (size_t k = 0; k < count; k++)
        owners[k] = partition_owner(total, *(const int32_t *)((const char *)items + k * item_size), team->size);
    Mail mail = mail_send(team, items, count, item_size, owners);
    release(owners);
    return mail;
}

void *mail_answer(const Mail *mail, const void *answers, size_t answer_size)
{
    size_t count = mail->sent[mail->team->size];
    if (mail->team->size == 1)
        return team_concatenate(mail->team, answers, count, answer_size, true, &count);
    char *sorted = allocate(count, answer_size), *result = allocate(count, answer_size);
    trade(mail->team, &(Exchange){.sent = mail->received,
                                  .received = mail->sent,
                                  .item_size = answer_size,
                                  .outgoing = answers,
                                  .incoming = sorted});
    for (size_t k = 0; k < count; k++)
        memcpy(result + k * answer_size, sorted + mail->places[k] * answer_size, answer_size);
    release(sorted);
    return result;
}

void mail_free(Mail *mail)
{
    release(mail->items);
    release(mail->sent);
    release(mail->received);
    release(mail->places);
}

static void copy_rows(const int32_t *rows, size_t count, const Column *column)
{
    size_t bytes = column->row_bytes;
    for (size_t k = 0; k < count && column->partition; k++)
        if (rows[k] < 0)
            memset((char *)column->to + k * bytes, 0, bytes);
        else
            memcpy((char *)column->to + k * bytes, (const char *)column->partition + (size_t)rows[k] * bytes, bytes);
}

void mail_fetch_rows(const Team *team, int total, const int32_t *rows, size_t count, const Column *columns,
                     int column_count)
{
    const Column *end = columns + column_count;
    if (team->size == 1) {
        for (const Column *column = columns; column < end; column++)
            copy_rows(rows, count, column);
        return;
    }
    size_t record_bytes = 0;
    for (const Column *column = columns; column < end; column++)
        record_bytes += column->partition ? column->row_bytes : 0;
    int *owners = NEW(int, count);
    for (size_t k = 0; k < count; k++)
        owners[k] = rows[k] < 0 ? team->rank : partition_owner(total, rows[k], team->size);
    Mail mail = mail_send(team, rows, count, sizeof *rows, owners);

    const int32_t *asked = mail.items;
    char *answers = allocate(mail.count, record_bytes);
    int first = partition_first(total, team->rank, team->size);
    for (size_t k = 0; k < mail.count; k++) {
        char *next = answers + k * record_bytes;
        for (const Column *column = columns; column < end && asked[k] >= 0; column++)
            if (column->partition)
                next = mempcpy(next, (const char *)column->partition + (size_t)(asked[k] - first) * column->row_bytes,
                               column->row_bytes);
    }
    char *records = mail_answer(&mail, answers, record_bytes);
    const char *next = records;
    for (size_t k = 0; k < count; k++)
        for (const Column *column = columns; column < end; column++)
            if (column->partition) {
                memcpy((char *)column->to + k * column->row_bytes, next, column->row_bytes);
                next += column->row_bytes;
            }
    release(records);
    release(answers);
    release(owners);
    mail_free(&mail);
}
