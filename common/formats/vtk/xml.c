#include "formats/vtk/xml.h"

#include <expat.h>
#include <stdarg.h>
#include <string.h>

enum { DEEPEST = 64 };

typedef struct {
    XML_Parser parser;
    XmlElement *root, *open;
    int depth;
    const char *fault;
} Parsing;

static void stop(Parsing *parsing, const char *fault)
{
    parsing->fault = fault;
    XML_StopParser(parsing->parser, XML_FALSE);
}

static void start_element(void *data, const char *name, const char **attributes)
{
    Parsing *parsing = data;
    XmlElement *element = NEW(XmlElement, 1), *parent = parsing->open;
    *element = (XmlElement){
        .name = text_copy(name), .line = (long)XML_GetCurrentLineNumber(parsing->parser), .parent = parent};
    for (; *attributes; attributes++)
        APPEND(element->attributes, text_copy(*attributes));
    *(!parent ? &parsing->root : parent->last_child ? &parent->last_child->next : &parent->first_child) = element;
    if (parent)
        parent->last_child = element;
    parsing->open = element;
    if (++parsing->depth > DEEPEST)
        stop(parsing, "elements are nested deeper than the limit of 64");
}

static void end_element(void *data, const char *name)
{
    Parsing *parsing = data;
    (void)name;
    parsing->open = parsing->open->parent;
    parsing->depth--;
}

static void add_text(void *data, const char *text, int length)
{
    XmlElement *element = ((Parsing *)data)->open;
    if (strcmp(element->name, "DataArray") != 0)
        return;
    RESERVE(element->text, (size_t)length + 1);
    memcpy(element->text.items + element->text.count, text, (size_t)length);
    element->text.items[element->text.count += (size_t)length] = 0;
}

/* Entities could name other files, or swell without limit, and VTK never writes one. */
static void start_doctype(void *data, const char *name, const char *system, const char *public, int has_subset)
{
    (void)name, (void)public;
    if (system || has_subset)
        stop(data, "a DOCTYPE with entities or an outside file is not read");
}

static bool feed(XML_Parser parser, const char *bytes, size_t size, bool last)
{
    enum { PIECE = 1 << 22 };
    for (; size > PIECE; bytes += PIECE, size -= PIECE)
        if (XML_Parse(parser, bytes, PIECE, false) != XML_STATUS_OK)
            return false;
    return XML_Parse(parser, bytes, (int)size, last) == XML_STATUS_OK;
}

XmlFile xml_parse(const Input *input)
{
    static const char opening[] = "<AppendedData", closing[] = "</AppendedData></VTKFile>";
    XmlFile file = {.name = input->name, .end = input->bytes + input->size};
    /* Raw appended data are not XML, so the parser gets an ending in their place. */
    const char *tag = memmem(input->bytes, input->size, opening, strlen(opening));
    const char *tag_end = tag ? memchr(tag, '>', (size_t)(file.end - tag)) : NULL;
    const char *underscore = tag_end ? memchr(tag_end, '_', (size_t)(file.end - tag_end)) : NULL;
    Parsing parsing = {.parser = XML_ParserCreate("ISO-8859-1")};
    if (!parsing.parser)
        memory_exhausted(1 << 16);
    if (!strstr(input->bytes, "ISO-8859"))
        XML_SetEncoding(parsing.parser, "UTF-8");
    XML_SetUserData(parsing.parser, &parsing);
    XML_SetElementHandler(parsing.parser, start_element, end_element);
    XML_SetCharacterDataHandler(parsing.parser, add_text);
    XML_SetStartDoctypeDeclHandler(parsing.parser, start_doctype);
    const char *start = input->bytes + strspn(input->bytes, " \t\r\n");
    bool parsed = underscore ? feed(parsing.parser, start, (size_t)(tag_end + 1 - start), false) &&
                                   feed(parsing.parser, closing, strlen(closing), true)
                             : feed(parsing.parser, start, (size_t)(file.end - start), true);
    long line = (long)XML_GetCurrentLineNumber(parsing.parser);
    enum XML_Error error = XML_GetErrorCode(parsing.parser);
    XML_ParserFree(parsing.parser);
    if (!parsed)
        refuse("%s:%ld: %s", input->name, line,
               parsing.fault                                                         ? parsing.fault
               : error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN ? "the file is cut short"
                                                                                     : XML_ErrorString(error));
    file.root = parsing.root;
    file.appended = underscore ? underscore + 1 : NULL;
    const char *encoding = xml_attribute(xml_child(file.root, "AppendedData"), "encoding");
    file.appended_in_base64 = encoding && !strcmp(encoding, "base64");
    return file;
}

static void free_elements(XmlElement *element)
{
    for (XmlElement *next; element; element = next) {
        next = element->next;
        free_elements(element->first_child);
        names_free(&element->attributes);
        release(element->text.items);
        release(element->name);
        release(element);
    }
}

void xml_free(XmlFile *file)
{
    free_elements(file->root);
}

const char *xml_attribute(const XmlElement *element, const char *name)
{
    for (size_t i = 0; element && i < element->attributes.count; i += 2)
        if (!strcmp(element->attributes.items[i], name))
            return element->attributes.items[i + 1];
    return NULL;
}

const XmlElement *xml_child(const XmlElement *element, const char *name)
{
    FOR_CHILDREN (child, element)
        if (!strcmp(child->name, name))
            return child;
    return NULL;
}

void xml_refuse(const XmlFile *file, const XmlElement *element, const char *format, ...)
{
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    const char *name = xml_attribute(element, "Name");
    refuse("%s:%ld: %s%s%s: %s", file->name, element->line, element->name, name ? " " : "", name ? name : "", cause);
}

bool xml_numbers(const XmlFile *file, const XmlElement *element, const char *name, double *values, int count)
{
    const char *text = xml_attribute(element, name);
    for (int i = 0; i < count && text; i++) {
        text += strspn(text, " ");
        if (!(text = text_number(text, text + strlen(text), &values[i])) || !(fabs(values[i]) < 1e100))
            xml_refuse(file, element, "attribute %s must hold %d finite number%s", name, count, count > 1 ? "s" : "");
    }
    return text;
}

void xml_blank(XmlElement *element)
{
    *element->name = 0;
    names_free(&element->attributes);
    element->attributes = (Names){0};
}
