/* The content of a Gmsh MSH 2.2 or 4.1 file, ASCII or binary, still in the file's own numbering. */
#pragma once
#include "base/input_file.h"
#include "base/memory.h"
#include "formats/gmsh_types.h"

typedef struct {
    int64_t number;
    Vector x;
} GmshNode;

typedef struct {
    int64_t number;
    const GmshType *type;
    size_t first_node; /* in element_nodes */
    int64_t group;     /* its physical group, or 0 */
} GmshElement;

typedef struct {
    int64_t dimension, number;
    char *name;
} GmshGroup;

typedef struct {
    int64_t dimension, entity;
    bool has_matrix;
    double matrix[16];
    size_t first_pair, pair_count; /* in periodic_nodes: a node, then its master */
} GmshLink;

typedef struct {
    LIST(GmshNode) nodes;
    LIST(GmshElement) elements;
    LIST(int64_t) element_nodes;
    LIST(GmshGroup) groups;
    LIST(GmshLink) links;
    LIST(int64_t) periodic_nodes;
} GmshFile;

GmshFile gmsh_parse(const Input *input);
void gmsh_file_free(GmshFile *file);
