/* JSON files, through json-c. */
#pragma once
#include <json.h>

#include "base/input_file.h"

/* Refuses a fault with its line. */
json_object *json_read(const Input *input);
void json_free(json_object *root);

/* Each takes null, or a value of another type, as an empty one. */
json_object *json_member(const json_object *object, const char *name);
size_t json_length(const json_object *array);
const char *json_text(json_object *value);
/* NaN unless it is a number, or a string that holds one. */
double json_number(json_object *value);
