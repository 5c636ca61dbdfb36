#pragma once

#define FRPCPF_VERSION "1.0.0"
