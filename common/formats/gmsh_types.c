#include "formats/gmsh_types.h"

#include "base/memory.h"

static const GmshType types[] = {
    {15, 0, 1, 1, GMSH_LOWER}, {1, 1, 1, 2, GMSH_LOWER}, {8, 1, 2, 3, GMSH_LOWER}, {26, 1, 3, 4, GMSH_LOWER},
    {2, 2, 1, 3, TRI},         {9, 2, 2, 6, TRI},        {20, 2, 3, 9, TRI},       {21, 2, 3, 10, TRI},
    {3, 2, 1, 4, QUAD},        {16, 2, 2, 8, QUAD},      {10, 2, 2, 9, QUAD},      {39, 2, 3, 12, QUAD},
    {36, 2, 3, 16, QUAD},      {4, 3, 1, 4, TET},        {11, 3, 2, 10, TET},      {137, 3, 3, 16, TET},
    {29, 3, 3, 20, TET},       {5, 3, 1, 8, HEX},        {17, 3, 2, 20, HEX},      {12, 3, 2, 27, HEX},
    {99, 3, 3, 32, HEX},       {92, 3, 3, 64, HEX},      {6, 3, 1, 6, PRISM},      {18, 3, 2, 15, PRISM},
    {13, 3, 2, 18, PRISM},     {111, 3, 3, 24, PRISM},   {90, 3, 3, 40, PRISM},    {7, 3, 1, 5, PYRAMID},
    {19, 3, 2, 13, PYRAMID},   {14, 3, 2, 14, PYRAMID},  {125, 3, 3, 21, PYRAMID}, {118, 3, 3, 30, PYRAMID},
};

const GmshType *gmsh_type(int64_t number)
{
    for (int i = 0; i < LENGTH(types); i++)
        if (types[i].number == number)
            return &types[i];
    return NULL;
}

/* Nodes follow in this order: corners, then those inside each edge, each face and the cell. */
static const char *const parts[KIND_COUNT][20] = {
    [TRI] = {"01", "12", "20", "012"},
    [QUAD] = {"01", "12", "23", "30", "0123"},
    [TET] = {"01", "12", "20", "30", "32", "31", "021", "013", "032", "312"},
    [HEX] = {"01", "03", "04", "12", "15", "23", "26", "37", "45", "47", "56", "67", "0321", "0154", "0473", "1265",
             "2376", "4567", "01234567"},
    [PRISM] = {"01", "02", "03", "12", "14", "25", "34", "35", "45", "021", "345", "0143", "0352", "1254", "012345"},
    [PYRAMID] = {"01", "03", "04", "12", "14", "23", "24", "34", "014", "304", "124", "234", "0321", "01234"},
};

/* Up to order 3 a part's inner nodes are its centre, or its corners drawn two thirds of the way to the centre. */
static int inner_points(const KindInfo *info, const char *part, int order, Vector *points)
{
    Vector centre = {0};
    int corners = 0;
    for (; part[corners]; corners++) {
        points[corners] = info->corner[info->usual_corner[part[corners] - '0']];
        centre = plus(centre, points[corners]);
    }
    centre = scaled(1.0 / corners, centre);
    if (order == 2 || corners == 3) {
        points[0] = centre;
        return order == 2 ? corners % 3 != 0 : 1;
    }
    if (corners == 5) {
        points[0] = vector(1.0 / 3, 1.0 / 3, 1.0 / 3);
        return 1;
    }
    if (corners == 6) {
        points[0] = vector(centre.x, centre.y, 1.0 / 3);
        points[1] = vector(centre.x, centre.y, 2.0 / 3);
        return 2;
    }
    for (int i = 0; i < corners; i++)
        points[i] = along(centre, 1.0 / 3, minus(points[i], centre));
    return corners;
}

void gmsh_node_points(const GmshType *type, Vector *points)
{
    const KindInfo *info = kind_info((Kind)type->kind);
    int count = 0;
    for (; count < info->corners; count++)
        points[count] = info->corner[info->usual_corner[count]];
    for (const char *const *part = parts[type->kind]; count < type->nodes; part++)
        count += inner_points(info, *part, type->order, points + count);
}
