/* A VTK XML file as a tree of elements, and the numbers in its arrays. */
#pragma once
#include "formats/vtk/piece.h"

typedef struct XmlElement XmlElement;

struct XmlElement {
    char *name;
    Names attributes; /* a name, then its value */
    LIST(char) text;  /* of a DataArray, ended by a zero */
    long line;
    XmlElement *parent, *first_child, *last_child, *next;
};

typedef struct {
    const char *name;
    XmlElement *root;
    const char *appended, *end; /* the data after the underscore, or null */
    bool appended_in_base64;
} XmlFile;

#define FOR_CHILDREN(child, element) \
    for (const XmlElement *child = (element) ? (element)->first_child : NULL; child; child = child->next)

/* The input must outlive the result. */
XmlFile xml_parse(const Input *input);
void xml_free(XmlFile *file);

/* Both give null for what is not there, and take a null element. */
const char *xml_attribute(const XmlElement *element, const char *name);
const XmlElement *xml_child(const XmlElement *element, const char *name);
/* Leaves it no name and no attributes, so that nothing finds it. */
void xml_blank(XmlElement *element);
_Noreturn void xml_refuse(const XmlFile *file, const XmlElement *element, const char *format, ...) PRINTF_LIKE(3);
/* Sets `count` numbers from an attribute; false if the element lacks it. */
bool xml_numbers(const XmlFile *file, const XmlElement *element, const char *name, double *values, int count);

/* The values of a DataArray in any encoding. Refuses more than `most` before it takes their memory. */
Numbers xml_array(const XmlFile *file, const XmlElement *array, double most);

/* Appends the pieces of a file that holds its own data. */
void xml_read_pieces(XmlFile *file, const VtkWanted *wanted, VtkPieces *pieces);
