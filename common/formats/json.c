#include "formats/json.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/ledger.h"
#include "base/scanner.h"
#include "base/text.h"

static void drop(void *root)
{
    json_object_put(root);
}

json_object *json_read(const Input *input)
{
    if (input->size >= INT_MAX)
        refuse("%s: is too large for JSON", input->name);
    json_tokener *tokener = json_tokener_new();
    if (!tokener)
        memory_exhausted(sizeof *tokener);
    json_object *root = json_tokener_parse_ex(tokener, input->bytes, (int)input->size);
    enum json_tokener_error error = json_tokener_get_error(tokener);
    Scanner place = scanner_start(input);
    place.at += json_tokener_get_parse_end(tokener);
    json_tokener_free(tokener);
    if (!root)
        scanner_refuse(&place, "its JSON is %s%s", error == json_tokener_continue ? "cut short" : "not valid: ",
                       error == json_tokener_continue ? "" : json_tokener_error_desc(error));
    ledger_note(root, drop);
    if (scanner_more(&place) && *place.at && *place.at != '\x1a') {
        json_free(root);
        scanner_refuse(&place, "more follows the end of its JSON");
    }
    return root;
}

void json_free(json_object *root)
{
    ledger_strike(root);
    drop(root);
}

json_object *json_member(const json_object *object, const char *name)
{
    return json_object_is_type(object, json_type_object) ? json_object_object_get(object, name) : NULL;
}

size_t json_length(const json_object *array)
{
    return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

const char *json_text(json_object *value)
{
    return json_object_is_type(value, json_type_string) ? json_object_get_string(value) : "";
}

double json_number(json_object *value)
{
    if (json_object_is_type(value, json_type_double) || json_object_is_type(value, json_type_int))
        return json_object_get_double(value);
    const char *text = json_text(value);
    double number;
    return text_number(text, text + strlen(text), &number) == text + strlen(text) ? number : NAN;
}
