#include "geometry/layer.h"

/* The sides of a wedge of up to 25 degrees, as a cosine. */
static const double LEAST_OPPOSITION = 0.9;
/* In cells. At the axis n_r / r is 0 / 0, and the two curvatures are equal. */
static const double AXIS_RADIUS = 0.5;

Layer layer_at(const Mesh *mesh, int cell, Vector x)
{
    Vector normals[MOST_FACES];
    double depths[MOST_FACES];
    int sides = 0;
    for (int face = 0; face < cell_info(mesh, cell)->faces && mesh->dimension == 3; face++) {
        if (mesh->neighbours[face_index(mesh, cell, face)] >= 0)
            continue;
        normals[sides] = unit(face_area_vector(mesh, cell, face));
        depths[sides] = dot(normals[sides], minus(face_centre(mesh, cell, face), x));
        for (int other = 0; other < sides; other++)
            if (dot(normals[sides], normals[other]) < -LEAST_OPPOSITION)
                return (Layer){depths[sides] + depths[other], scaled(-1, plus(normals[sides], normals[other])),
                               unit(minus(normals[sides], normals[other]))};
        sides++;
    }
    return (Layer){0};
}

double curvature_across(Layer layer, Vector normal, double curvature_along, double cell_size)
{
    double blur = AXIS_RADIUS * cell_size * norm(layer.widening), spread = hypot(layer.thickness, blur);
    if (!(blur > 0))
        return 0;
    return (dot(normal, layer.widening) * layer.thickness + curvature_along * blur * blur) / (spread * spread);
}
