/* Lays out the panels with their axes and captions. */
#include "picture/picture.h"

#include <cairo-svg.h>
#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "picture/panel.h"

const char *const fill_names[] = {"phi", "psi", "none", NULL};

static void choose_slice(Panel *panel, const char *text)
{
    const char *axes = "xyz", *axis = strchr(axes, tolower((unsigned char)text[0]));
    if (!axis || text[1] != '=')
        refuse("--slice: '%s' is not AXIS=VALUE, such as z=0.5", text);
    int depth = panel->depth = (int)(axis - axes);
    panel->across = depth == 0;
    panel->up = depth == 2 ? 1 : 2;
    double place = parse_number("--slice", text + 2);
    if (place < panel->box.low.at[depth] || place > panel->box.high.at[depth])
        refuse("--slice %s: the mesh runs from %g to %g there", text, panel->box.low.at[depth],
               panel->box.high.at[depth]);
    panel->box.low.at[depth] = place;
}

static void choose_zoom(Panel *panel, const char *text)
{
    double ends[6];
    int axes[] = {panel->across, panel->up, panel->depth}, count = panel->flat ? 2 : 3;
    bool valid = parse_numbers("--zoom", text, ":,", ends, 6) == 2 * count;
    for (size_t k = 0; k < (size_t)count && valid; k++) {
        valid = ends[2 * k] < ends[2 * k + 1];
        panel->box.low.at[axes[k]] = ends[2 * k];
        panel->box.high.at[axes[k]] = ends[2 * k + 1];
    }
    if (!valid)
        refuse("--zoom: '%s' is not %s with each lower end first", text,
               panel->flat ? "X0:X1,Y0:Y1" : "X0:X1,Y0:Y1,Z0:Z1");
}

static Panel choose_view(State *const *states, int count, const PictureOptions *options)
{
    int dimension = states[0]->mesh.dimension;
    Panel panel = {options,
                   .unit = larger(0.75, (double)options->size / 800),
                   .box = empty_box(),
                   .flat = dimension == 2 || options->slice,
                   .is_map = states[0]->mesh.on_sphere,
                   .up = 1,
                   .depth = 2};
    for (int k = 0; k < count; k++) {
        if (states[k]->mesh.dimension != dimension)
            refuse("picture: the states must be all 2D or all 3D");
        Box box = options->has_domain ? options->domain : mesh_box(&states[k]->mesh);
        box_include(&panel.box, box.low);
        box_include(&panel.box, box.high);
    }
    if (dimension == 2 && (options->slice || options->view))
        refuse("picture: --slice and --view are for 3D states");
    if (!panel.flat && (options->exact || options->mesh || options->fill >= 0))
        refuse("picture: in 3D, --exact, --mesh and --fill need a --slice");
    if (options->slice)
        choose_slice(&panel, options->slice);
    if (options->zoom)
        choose_zoom(&panel, options->zoom);
    double angles[2] = {-60, 20};
    if (options->view)
        parse_numbers("--view", options->view, ",", angles, 2);
    panel.azimuth = angles[0] * M_PI / 180;
    panel.elevation = angles[1] * M_PI / 180;

    Vector size = minus(panel.box.high, panel.box.low);
    double aspect = panel.flat ? size.at[panel.across] / size.at[panel.up] : 1;
    aspect *= panel.is_map ? larger(0.1, cos(box_centre(panel.box).y * M_PI / 180)) : 1;
    panel.width = (int)larger(16, round((double)options->size * smaller(1, aspect)));
    panel.height = (int)larger(16, round((double)options->size / larger(1, aspect)));
    return panel;
}

/* `anchor` is 0 for text that starts at x, and 1 for text that ends there. Returns its width. */
static double show_text(cairo_t *cairo, const char *text, double x, double y, double anchor)
{
    cairo_text_extents_t extents;
    cairo_text_extents(cairo, text, &extents);
    cairo_move_to(cairo, x - anchor * extents.x_advance, y);
    cairo_show_text(cairo, text);
    return extents.x_advance;
}

static void write_tick_label(const Panel *panel, bool vertical, double value, char *label, size_t size)
{
    if (!panel->is_map) {
        snprintf(label, size, "%g", value);
        return;
    }
    value = vertical ? value : remainder(value, 360);
    const char *side = value == 0 || fabs(value) == 180 ? ""
                       : vertical                       ? (value > 0 ? "N" : "S")
                       : value > 0                      ? "E"
                                                        : "W";
    snprintf(label, size, "%g\u00b0%s", fabs(value), side);
}

static char *caption_of(const State *state)
{
    TimeScale scale = state->problem.flow.samples.scale;
    return scale.dated ? date_text(scale.calendar, scale.epoch + state_time(state))
                       : text_format("t = %.4g", state_time(state));
}

static void draw_ticks(const Panel *panel, bool vertical, double em)
{
    int axis = vertical ? panel->up : panel->across, pixels = vertical ? panel->height : panel->width;
    double low = panel->box.low.at[axis], length = panel->box.high.at[axis] - low;
    double rough = length / clamp(pixels / ((vertical ? 4 : 7) * em), 1, 6), power = pow(10, floor(log10(rough)));
    double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : 2);
    for (int k = 0; k < 12; k++) {
        double value = (ceil(low / step - 1e-9) + k) * step + 0.0, fraction = (value - low) / length;
        if (fraction > 1 + 1e-9)
            break;
        char label[32];
        write_tick_label(panel, vertical, value, label, sizeof label);
        double x = vertical ? 0 : fraction * pixels, y = vertical ? (1 - fraction) * pixels : panel->height;
        show_text(panel->cairo, label, x - (vertical ? 0.6 * em : 0), y + (vertical ? 0.35 : 1.4) * em,
                  vertical ? 1 : 0.5);
        cairo_move_to(panel->cairo, x, y);
        cairo_rel_line_to(panel->cairo, vertical ? -0.35 * em : 0, vertical ? 0 : 0.35 * em);
        cairo_stroke(panel->cairo);
    }
}

static void draw_panel(const Panel *panel, State *const *states, int count, double em)
{
    cairo_t *cairo = panel->cairo;
    cairo_save(cairo);
    cairo_rectangle(cairo, 0, 0, panel->width, panel->height);
    cairo_clip(cairo);
    (panel->flat ? draw_plane : draw_surfaces)(panel, states, count);
    cairo_restore(cairo);

    double x = 0;
    for (int k = 0; k < count && states[k]->order; k++) {
        char *caption = caption_of(states[k]);
        set_colour(cairo, state_colour(k));
        x += show_text(cairo, caption, x, -0.6 * em, 0) + em;
        release(caption);
    }
    cairo_set_source_rgb(cairo, 0, 0, 0);
    if (panel->options->exact)
        show_text(cairo, "exact", x, -0.6 * em, 0);
    if (!panel->flat)
        return;
    cairo_set_line_width(cairo, panel->unit);
    cairo_rectangle(cairo, 0, 0, panel->width, panel->height);
    cairo_stroke(cairo);
    draw_ticks(panel, false, em);
    draw_ticks(panel, true, em);
}

/* Write errors stay with the stream, whose owner reports them. */
static cairo_status_t write_bytes(void *stream, const unsigned char *bytes, unsigned size)
{
    fwrite(bytes, 1, size, stream);
    return CAIRO_STATUS_SUCCESS;
}

static void check_drawn(cairo_status_t status)
{
    if (status)
        fail("cannot draw the picture: %s", cairo_status_to_string(status));
}

void picture_fix_view(PictureOptions *options, const State *state)
{
    options->has_domain = true;
    options->domain = mesh_box(&state->mesh);
}

cairo_surface_t *picture_draw(FILE *stream, State *const *states, int count, const PictureOptions *options)
{
    Panel panel = choose_view(states, count, options);
    int panels = options->panels ? count : 1, columns = panels <= 4 ? panels : (int)ceil(sqrt(2.0 * panels));
    int rows = (panels + columns - 1) / columns;
    double em = round(larger(11, (double)options->size / 36)), top = options->title ? 2 * em : 0;
    double left = panel.is_map ? 5 * em
                  : panel.flat ? 4 * em
                               : 0,
           across = left + panel.width + 1.5 * em, down = panel.height + 4 * em;
    int width = (int)(columns * across), height = (int)(top + rows * down);
    if (width > 32000 || height > 32000)
        refuse("picture: %d by %d pixels is too large; lower --size", width, height);

    cairo_surface_t *surface = options->svg ? cairo_svg_surface_create_for_stream(write_bytes, stream, width, height)
                                            : image_create(width, height);
    cairo_t *cairo = panel.cairo = cairo_create(surface);
    cairo_set_source_rgb(cairo, 1, 1, 1);
    cairo_paint(cairo);
    cairo_set_line_cap(cairo, CAIRO_LINE_CAP_ROUND);
    cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, em);
    cairo_set_source_rgb(cairo, 0, 0, 0);
    if (options->title)
        show_text(cairo, options->title, 0.5 * width, 1.6 * em, 0.5);
    if (cairo_status(cairo) == CAIRO_STATUS_INVALID_STRING)
        refuse("--title: the text is not valid UTF-8");
    for (int k = 0; k < panels; k++) {
        int row = k / columns;
        cairo_identity_matrix(cairo);
        cairo_translate(cairo, round(k % columns * across + left), top + row * down + 2 * em);
        draw_panel(&panel, states + k, options->panels ? 1 : count, em);
    }
    check_drawn(cairo_status(cairo));
    cairo_destroy(cairo);
    return surface;
}

void write_picture(FILE *stream, State *const *states, int count, const PictureOptions *options)
{
    cairo_surface_t *surface = picture_draw(stream, states, count, options);
    if (!options->svg)
        check_drawn(cairo_surface_write_to_png_stream(surface, write_bytes, stream));
    cairo_surface_destroy(surface);
}
