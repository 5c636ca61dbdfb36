/* Contact angles, by reflection. A surface of constant curvature that meets a wall at the wanted angle is symmetric
 * about the plane through the contact line that holds the wanted normal. Any other angle makes a kink with its image in
 * that plane, and the kink's curvature is Young's force. */
#pragma once
#include "geometry/facets.h"

typedef struct {
    InterfaceFacet facet;
    int origin; /* the facet of which it is an image */
} FacetImage;

typedef LIST(FacetImage) FacetImages;

/* Adds the images of the facets within `reach` cells of a contact line. */
void reflect_at_walls(const Facets *facets, int dimension, double reach, FacetImages *images);
