#include "solver/home.h"

#include <string.h>

#include "base/mail.h"

/* Where ranks each have the whole mesh, its means are their own notes on the cells near their band. */
static bool has_own_means(const Home *home)
{
    return home->team->size > 1 && !home->stored.whole_cell_count;
}

static double *volumes_on_sphere(const Home *home)
{
    MeshShare share = state_mesh_share(&home->stored, home->team);
    double *volumes = NEW(double, home->count);
    for (int cell = 0; cell < home->count; cell++)
        volumes[cell] = cell_volume(share.mesh, cell);
    mesh_share_free(&share);
    return volumes;
}

Home home_create(const Pool *pool, const Team *team)
{
    Home home = {.team = team, .stored = pool_stored_state(pool)};
    home.total = home.stored.whole_cell_count ? home.stored.whole_cell_count : home.stored.mesh.cell_count;
    home.first = share_first(home.total, team->rank, team->size);
    home.count = share_first(home.total, team->rank + 1, team->size) - home.first;
    home.stored_first = home.stored.whole_cell_count ? home.first : 0;
    home.awake = NEW(bool, home.count);
    if (home.stored.whole_cell_count && home.stored.mesh.on_sphere)
        home.volumes = volumes_on_sphere(&home);
    home.means = home.stored.means;
    if (has_own_means(&home))
        home.means =
            memcpy(NEW(double, home.count), home.stored.means + home.first, (size_t)home.count * sizeof(double));
    return home;
}

void home_free(Home *home)
{
    if (has_own_means(home))
        release(home->means);
    release(home->awake);
    release(home->volumes);
}

Notices home_tell(Home *home, const Notice *notices, size_t count)
{
    Mail mail = mail_send_to_owners(home->team, home->total, notices, count, sizeof *notices);
    Notices got = {.items = mail.items, .count = mail.count, .capacity = mail.count};
    mail.items = NULL;
    mail_free(&mail);
    FOR_EACH (notice, got) {
        home->awake[notice->number - home->first] = notice->awake;
        if (!notice->awake)
            home->means[notice->number - home->first] = notice->mean;
    }
    return got;
}

Notice *home_ask(const Home *home, const int32_t *numbers, size_t count)
{
    Mail mail = mail_send_to_owners(home->team, home->total, numbers, count, sizeof *numbers);
    Notice *answers = NEW(Notice, mail.count);
    for (size_t k = 0; k < mail.count; k++) {
        int number = ((const int32_t *)mail.items)[k];
        answers[k] = (Notice){
            .number = number, .awake = home->awake[number - home->first], .mean = home->means[number - home->first]};
    }
    Notice *result = mail_answer(&mail, answers, sizeof *answers);
    release(answers);
    mail_free(&mail);
    return result;
}

void home_store_means(Home *home, const Notice *band, size_t count)
{
    Mail mail = mail_send_to_owners(home->team, home->total, band, count, sizeof *band);
    for (const Notice *notice = mail.items; notice < (const Notice *)mail.items + mail.count; notice++)
        home->means[notice->number - home->first] = notice->mean;
    mail_free(&mail);
    if (!has_own_means(home))
        return;
    size_t total;
    double *all = team_concatenate(home->team, home->means, (size_t)home->count, sizeof *all, true, &total);
    memcpy(home->stored.means, all, total * sizeof *all);
    release(all);
}

double home_volume(const Home *home, int number)
{
    return home->volumes ? home->volumes[number - home->first]
                         : cell_volume(&home->stored.mesh, number - home->stored_first);
}

bool home_cell_is_pinned(const Home *home, int number)
{
    return state_cell_is_pinned(&home->stored, number - home->stored_first, home->means[number - home->first]);
}

void home_survey(const Home *home, ExactSum *volume, double *low, double *high)
{
    for (int k = 0; k < home->count; k++) {
        double mean = home->means[k];
        if (home->awake[k])
            continue;
        if (mean != 0)
            exact_add(volume, mean * home_volume(home, home->first + k));
        *low = smaller(*low, mean);
        *high = larger(*high, mean);
    }
}
