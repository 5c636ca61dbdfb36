#include "output/tables.h"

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
    bool ends_now = state->records[RECORD_STEP][state->record_count - 1] == (double)state->clock.step;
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
