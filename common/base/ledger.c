#include "base/ledger.h"

#include <pthread.h>
#include <search.h>
#include <stdint.h>
#include <stdlib.h>

struct LedgerEntry {
    void *resource;
    void (*close)(void *);
    int number;
    int (*close_number)(int);
    unsigned long page;
    LedgerEntry *older, *newer;
};

static Ledger *open_ledger;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, pause_lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local int pauses;

static int compare_entries(const void *one, const void *other)
{
    const LedgerEntry *a = one, *b = other;
    uintptr_t first = a->resource ? (uintptr_t)a->resource : (uintptr_t)a->close_number;
    uintptr_t second = b->resource ? (uintptr_t)b->resource : (uintptr_t)b->close_number;
    return first != second ? (first > second) - (first < second) : (a->number > b->number) - (a->number < b->number);
}

Ledger *ledger_open(Ledger *ledger)
{
    Ledger *before = open_ledger;
    open_ledger = ledger;
    return before;
}

void ledger_turn_page(Ledger *ledger)
{
    ledger->page++;
}

void ledger_pause(void)
{
    if (!pauses++)
        pthread_mutex_lock(&pause_lock);
}

void ledger_resume(void)
{
    if (!--pauses)
        pthread_mutex_unlock(&pause_lock);
}

void ledger_end_pauses(void)
{
    while (pauses)
        ledger_resume();
}

static void drop(Ledger *ledger, LedgerEntry *entry)
{
    tdelete(entry, &ledger->tree, compare_entries);
    if (entry->older)
        entry->older->newer = entry->newer;
    *(entry->newer ? &entry->newer->older : &ledger->newest) = entry->older;
    free(entry);
}

static void close_from(Ledger *ledger, unsigned long page)
{
    for (LedgerEntry *entry = ledger->newest, *older; entry && entry->page >= page; entry = older) {
        older = entry->older;
        if (entry->resource)
            entry->close(entry->resource);
        else
            entry->close_number(entry->number);
        drop(ledger, entry);
    }
}

void ledger_close_page(Ledger *ledger)
{
    close_from(ledger, ledger->page);
}

void ledger_close_all(Ledger *ledger)
{
    close_from(ledger, 0);
}

/* With no memory left even for an entry, the resource goes unnoted, and at worst leaks. */
static void note(LedgerEntry what)
{
    LedgerEntry *entry = open_ledger && !pauses ? malloc(sizeof *entry) : NULL;
    if (!entry)
        return;
    pthread_mutex_lock(&lock);
    *entry = what;
    entry->page = open_ledger->page;
    entry->older = open_ledger->newest;
    if (tsearch(entry, &open_ledger->tree, compare_entries)) {
        if (entry->older)
            entry->older->newer = entry;
        open_ledger->newest = entry;
    } else {
        free(entry);
    }
    pthread_mutex_unlock(&lock);
}

static LedgerEntry *find(LedgerEntry what)
{
    LedgerEntry **found = tfind(&what, &open_ledger->tree, compare_entries);
    return found ? *found : NULL;
}

static void strike(LedgerEntry what)
{
    if (!open_ledger)
        return;
    pthread_mutex_lock(&lock);
    LedgerEntry *entry = find(what);
    if (entry)
        drop(open_ledger, entry);
    pthread_mutex_unlock(&lock);
}

void ledger_note(void *resource, void (*close)(void *))
{
    if (resource)
        note((LedgerEntry){.resource = resource, .close = close});
}

void ledger_strike(const void *resource)
{
    if (resource)
        strike((LedgerEntry){.resource = (void *)resource});
}

void ledger_note_number(int number, int (*close)(int))
{
    note((LedgerEntry){.number = number, .close_number = close});
}

void ledger_strike_number(int number, int (*close)(int))
{
    strike((LedgerEntry){.number = number, .close_number = close});
}

void *ledger_reallocate(void *block, size_t bytes)
{
    if (!block) {
        block = malloc(bytes);
        ledger_note(block, free);
        return block;
    }
    if (!open_ledger)
        return realloc(block, bytes);
    pthread_mutex_lock(&lock);
    LedgerEntry *entry = find((LedgerEntry){.resource = block});
    if (entry)
        tdelete(entry, &open_ledger->tree, compare_entries);
    void *moved = realloc(block, bytes);
    if (entry && moved)
        entry->resource = moved;
    if (entry && !tsearch(entry, &open_ledger->tree, compare_entries))
        drop(open_ledger, entry);
    pthread_mutex_unlock(&lock);
    return moved;
}
