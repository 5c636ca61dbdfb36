#include "formats/cf/conventions.h"

#include <string.h>

/* The attributes of CF 1.11's appendix A, of UGRID 1.0 and of SGRID 0.3. Any other is its writer's own note. */
static const struct {
    const char *names;
    Handling handling;
    const char *reason; /* for a refusal */
} attributes[] = {
    {"_FillValue missing_value valid_range valid_min valid_max scale_factor add_offset _Unsigned", HONOURED, NULL},
    {"units standard_name long_name axis positive calendar coordinates grid_mapping flag_meanings", HONOURED, NULL},
    {"cf_role mesh topology_dimension node_coordinates face_node_connectivity face_dimension start_index", HONOURED,
     NULL},
    {"node_dimensions face_dimensions edge1_dimensions edge2_dimensions", HONOURED, NULL},
    /* A mean over a cell or a span of time is taken as the value at its coordinate. */
    {"bounds climatology cell_methods cell_measures", HARMLESS, NULL},
    /* The dimensions say the same. */
    {"location grid edge_dimension edge_node_connectivity face_edge_connectivity face_face_connectivity "
     "edge_face_connectivity boundary_node_connectivity face_coordinates edge_coordinates edge1_coordinates "
     "edge2_coordinates vertical_dimensions dimensions",
     HARMLESS, NULL},
    {"Conventions title history institution source references comment featureType external_variables actual_range "
     "ancillary_variables standard_error_multiplier flag_values flag_masks computed_standard_name units_metadata "
     "quantization",
     HARMLESS, NULL},
    {"compress", REFUSED, "holds only some points of a grid; unpack it first, as cf-python or cf_xarray can"},
    {"coordinate_interpolation", REFUSED,
     "has its coordinates only at tie points; write them out first, as cf-python can"},
    {"geometry geometry_type node_count part_node_count interior_ring nodes", REFUSED,
     "belongs to lines or polygons, not to a grid"},
    {"sample_dimension instance_dimension", REFUSED, "is a ragged array of observations, not a field"},
    {"location_index_set", REFUSED, "covers only a listed part of its mesh; fill in the rest with _FillValue"},
    {"month_lengths leap_month leap_year", REFUSED,
     "defines a calendar of its own; give its times in days or seconds, without a date"},
    /* Where one level is chosen its height does not matter. */
    {"formula_terms", REFUSED, "follows the terrain, so it is no height for a 3D mesh; choose one level, on a 2D mesh"},
};

static void check_variable(const Netcdf *file, int variable, bool gives_heights)
{
    for (int k = 0; k < LENGTH(attributes); k++) {
        Names names = names_split(attributes[k].handling == REFUSED ? attributes[k].names : NULL, " ");
        FOR_EACH (name, names)
            if (nc_inq_att(file->id, variable, *name, NULL, NULL) == NC_NOERR &&
                (gives_heights || strcmp(*name, "formula_terms") != 0))
                refuse("%s: %s has the attribute %s: it %s", file->name, netcdf_shape(file, variable).name, *name,
                       attributes[k].reason);
        names_free(&names);
    }
}

void check_attributes(const Netcdf *file, const Component *c, const DataRequest *request)
{
    check_variable(file, c->variable, false);
    for (int i = 0; i < c->shape.rank; i++) {
        int coordinate = c->dimensions[i].coordinate;
        if (coordinate >= 0)
            check_variable(file, coordinate, request->mesh && request->mesh->dimension == 3 && c->shape.lengths[i] > 1);
    }
}

/* CF's appendix F. A projection's formulas are never needed, since the file's longitudes and latitudes show it. */
static const struct {
    const char *names;
    Handling handling;
    MappingKind kind;
} mappings[] = {
    {"latitude_longitude", HARMLESS, UNPROJECTED},
    {"rotated_latitude_longitude", HONOURED, ROTATED},
    {"albers_conical_equal_area azimuthal_equidistant lambert_azimuthal_equal_area lambert_conformal_conic "
     "lambert_cylindrical_equal_area mercator oblique_mercator orthographic polar_stereographic sinusoidal "
     "stereographic "
     "transverse_mercator universal_transverse_mercator unknown_projected",
     HONOURED, PROJECTED},
    /* Their x and y are angles of view. */
    {"geostationary vertical_perspective healpix", REFUSED, NO_MAPPING},
};

static MappingKind kind_named(const Netcdf *file, const Component *c, char *name)
{
    for (char *blank = name; (blank = strchr(blank, ' '));)
        *blank = '_';
    for (int k = 0; k < LENGTH(mappings); k++)
        if (mappings[k].handling != REFUSED && is_among(name, mappings[k].names))
            return mappings[k].kind;
    refuse("%s: %s has the grid mapping %s, which is not read; regrid it to longitude and latitude, as with 'cdo "
           "remapbil'",
           file->name, c->shape.name, name);
}

GridMapping find_grid_mapping(const Netcdf *file, const Component *c)
{
    char *text = netcdf_text(file, c->variable, "grid_mapping");
    Names words = names_split(text, " :"); /* the long form is "crs: x y" */
    GridMapping mapping = {.variable = words.count ? netcdf_variable(file, words.items[0]) : -1,
                           .radius = METRES_PER_DEGREE * 180 / M_PI};
    names_free(&words);
    release(text);
    if (mapping.variable < 0)
        return mapping;
    char *name = netcdf_text(file, mapping.variable, "grid_mapping_name");
    mapping.kind = name ? kind_named(file, c, name) : PROJECTED;
    release(name);
    double major = netcdf_number(file, mapping.variable, "semi_major_axis", 0),
           radius = netcdf_number(file, mapping.variable, "earth_radius", major),
           inverse = netcdf_number(file, mapping.variable, "inverse_flattening", 0),
           minor = netcdf_number(file, mapping.variable, "semi_minor_axis", major);
    if (radius > 1e5 && radius < 1e9) { /* some give kilometres */
        mapping.radius = radius;
        mapping.flattening = clamp(inverse > 1 ? 1 / inverse : major > 0 ? 1 - minor / major : 0, 0, 0.1);
    }
    return mapping;
}
