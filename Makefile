# FR-PCPF. `make` builds the six programs into build/bin and never installs anything.
#
#   make demo | test | bench     set up this machine, build, and run;  make peers races Gerris and isoAdvector
#   make lint | sanitize | fuzz  the other checks;  make test-gpu runs the CUDA tests on a real device
#   make install | uninstall     with PREFIX and DESTDIR;  make dist | deb
#
# CC, CFLAGS, CPPFLAGS and LDFLAGS are honoured. MARCH= builds for any CPU, MARCH=x86-64-v3 for AVX2.
# MPI=0 and CUDA=0 leave those parts out. BUILD names another build folder.

BUILD ?= build
MARCH ?= native
CFLAGS ?= -O2
PREFIX ?= /usr/local
NVCC ?= nvcc
MPI ?= $(shell pkg-config --exists mpi-c pnetcdf 2> /dev/null && echo 1 || echo 0)
CUDA ?= $(if $(shell command -v $(NVCC)),1,0)
CUDA_ARCHITECTURES ?= 75 80 90
MPI := $(MPI)
CUDA := $(CUDA)
JOBS := $(shell nproc)
VERSION := $(shell sed -n 's/.*VERSION "\(.*\)"/\1/p' common/base/version.h)

TOOLS := $(basename $(notdir $(wildcard tools/*.c)))
PROGRAMS := $(TOOLS:%=$(BUILD)/bin/%)
# A make of its own sees the packages that set-up has just installed.
AGAIN = $(MAKE) --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
WITH_TOOLS = PATH="$(abspath $(BUILD))/bin:$$PATH" BUILD="$(abspath $(BUILD))"

.PHONY: all demo bench peers clean
all: $(PROGRAMS)

include common/build.mk kernels/build.mk
include test/build.mk pipelines/install.mk

demo:
	@pipelines/set-up build
	@$(AGAIN) all
	@$(WITH_TOOLS) pipelines/demo $(BUILD)/demo

bench:
	@pipelines/set-up build bench
	@$(AGAIN) all $(BUILD)/bench/peak $(if $(filter 1,$(CUDA)),$(CUDA_OBJECTS))
	@$(WITH_TOOLS) pipelines/bench/run

$(BUILD)/bench/peak: $(BUILD)/obj/pipelines/bench/peak.o $(LIBRARY)
	$(call link)

peers:
	@pipelines/set-up build peers
	@$(AGAIN) all
	@$(WITH_TOOLS) $(MAKE) --no-print-directory -j1 -f pipelines/peers/Makefile OUT=$(BUILD)/peers
	@cat $(BUILD)/peers/results.md

clean:
	rm -rf $(BUILD)
