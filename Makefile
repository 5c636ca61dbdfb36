# FR-PCPF. `make` builds the six programs into build/bin and the library into build/lib, and never installs anything.
#
#   make demo | test | bench     set up this machine, build, and run;  make peers races Gerris and isoAdvector
#   make lint | sanitize | fuzz  the other checks;  make test-gpu runs the CUDA tests on a real device
#   make install | uninstall     with PREFIX and DESTDIR;  make dist | deb
#
# CC, CFLAGS, CPPFLAGS and LDFLAGS are honoured. MARCH= builds for any CPU, MARCH=x86-64-v3 for AVX2.
# MPI=0 and CUDA=0 leave those parts out. BUILD names another build folder.
# MPI is found by MPICC or pkg-config; MPI_CFLAGS, MPI_LIBS, PNETCDF_CFLAGS and PNETCDF_LIBS override what is found.

BUILD ?= build
MARCH ?= native
CFLAGS ?= -O2
PREFIX ?= /usr/local
NVCC ?= nvcc
CUDA ?= $(if $(shell command -v $(NVCC)),1,0)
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
	@echo "  built $(BUILD)/bin: $(MPI_SUMMARY); $(if $(filter 1,$(CUDA)),CUDA for $(CUDA_ARCHITECTURES:%=sm_%),no CUDA)"

include tools/packaging/mpi.mk common/build.mk kernels/build.mk common/api/build.mk
include test/build.mk tools/packaging/install.mk

demo:
	@tools/packaging/set-up build
	@$(AGAIN) all
	@$(WITH_TOOLS) pipelines/demo $(BUILD)/demo

bench:
	@tools/packaging/set-up build bench
	@$(AGAIN) all $(BUILD)/bench/peak $(if $(filter 1,$(CUDA)),$(CUDA_OBJECTS))
	@$(WITH_TOOLS) pipelines/bench/run

$(BUILD)/bench/peak: $(BUILD)/obj/pipelines/bench/peak.o $(LIBRARY)
	$(call link)

peers:
	@tools/packaging/set-up build peers
	@$(AGAIN) all
	@$(WITH_TOOLS) $(MAKE) --no-print-directory -j1 -f pipelines/peers/Makefile OUT=$(BUILD)/peers
	@cat $(BUILD)/peers/results.md

clean:
	rm -rf $(BUILD)
