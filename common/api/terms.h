/* The library shares its messages with the tools, whose options a host does not have. */
#pragma once

/* Replaces their names. The message has room for MESSAGE_SIZE bytes. */
void put_in_hosts_terms(char *message);
