#include "output/tables.h"

#include <stdlib.h>

#include "output/cell_field.h"

void write_field(FILE *stream, const State *state)
{
    Metrics *metrics = metrics_create(&state->mesh, state->order);
    fputs("x\ty\tz\tphi\tpsi\n", stream);
    for (int cell = 0; cell < state->mesh.cell_count && !ferror(stream); cell++) {
        const MapSamples *samples = &metrics->kinds[state->mesh.kinds[cell]].at_points;
        double phi[MOST_POINTS], psi[MOST_POINTS];
        CellMap map;
        cell_map(&state->mesh, cell, &map);
        state_cell_values(state, cell, phi, psi);
        for (int i = 0; i < cell_element(metrics, cell)->points; i++) {
            Vector x = sampled_position(&map, samples, i);
            fprintf(stream, "%.17g\t%.17g\t%.17g\t%.17g\t%.17g\n", x.x, x.y, x.z, phi[i], psi[i]);
        }
    }
    metrics_free(metrics);
}

void write_history(FILE *stream, const State *state)
{
    fputs("time\tsteps\tvolume\tmass\tentered\tleft\tmin\tmax\n", stream);
    bool ends_now = state->records[RECORD_STEP][state->record_count - 1] == state->clock.step;
    for (int k = 0; k < state->record_count + !ends_now; k++) {
        double row[RECORD_COLUMNS], low, high;
        for (int column = 0; column < RECORD_COLUMNS && k < state->record_count; column++)
            row[column] = state->records[column][k];
        if (k == state->record_count) {
            state_band_extremes(state, &low, &high);
            state_present_record(state, low, high, row);
        }
        fprintf(stream, "%.17g\t%.0f\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g\n", row[RECORD_TIME], row[RECORD_STEP],
                row[RECORD_VOLUME], state_mass_error(state, row), row[RECORD_ENTERED], row[RECORD_LEFT],
                row[RECORD_MIN], row[RECORD_MAX]);
    }
}

typedef struct {
    int64_t number;
    double fraction, measure;
} Fraction;

static int compare_fractions(const void *a, const void *b)
{
    int64_t one = ((const Fraction *)a)->number, other = ((const Fraction *)b)->number;
    return (one > other) - (one < other);
}

static double sharp_fraction(const Lattices *lattices, int cell)
{
    if (state_band_position(lattices->state, cell) < 0)
        return bulk_value(lattices->state->means[cell]);
    double values[MOST_LATTICE_NODES];
    lattice_phi(lattices, cell, values);
    for (int i = 0; i < cell_lattice(lattices, cell)->node_count; i++)
        values[i] = straightened(values[i], 0.5);
    return cell_shares(lattices, cell, values, NULL).positive;
}

void write_fractions(FILE *stream, const State *state, bool sharp)
{
    const Mesh *mesh = &state->mesh;
    Lattices lattices = lattices_create(state, sharp ? 0 : 1);
    Fraction *fractions = NEW(Fraction, mesh->cell_count);
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++)
        fractions[cell] =
            (Fraction){mesh->cell_numbers[cell],
                       clamp(sharp ? sharp_fraction(&lattices, cell) : state->means[cell], 0, 1), mesh->measures[cell]};
    qsort(fractions, (size_t)mesh->cell_count, sizeof *fractions, compare_fractions);
    fputs("cell\tfraction\tmeasure\n", stream);
    for (const Fraction *f = fractions; f < fractions + mesh->cell_count; f++)
        fprintf(stream, "%lld\t%.17g\t%.17g\n", (long long)f->number, f->fraction, f->measure);
    release(fractions);
    lattices_free(&lattices);
}
