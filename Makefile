# FR-PCPF. `make` builds the six programs into build/bin and the library into build/lib, and never installs anything.
#
#   make demo | test | bench     set up this machine, build, and run
#   make peers | race            against Gerris and isoAdvector;  against release 9a31875, from git
#   make bench-tension           surface tension in a small flow solver, beside geometric VOF
#   make test-gpu | bench-gpu    the CUDA tests and timings, on a real device
#   make gpu-kit                 the same as one archive, for a GPU node that has no packages and no network
#   make quick                   one KIND, ORDER and PRECISION in build/quick, for work on the method
#   make lint | sanitize | fuzz  the other checks;  make test-slow has the tests that `make test` has no time for
#   make test-slurm | test-wheel the batch job under a Slurm of its own;  the wheel in a fresh environment
#   make test-openfoam           the solver in examples/openfoam;  make peers-openfoam races it against OpenFOAM's
#   make test-openfoam-2412      the same with conda-forge's OpenFOAM and MPICH; it needs micromamba
#   make install | uninstall     with PREFIX and DESTDIR;  make dist | deb | wheel
#
# CC, CFLAGS, CPPFLAGS and LDFLAGS are honoured. MARCH= builds for any CPU, MARCH=x86-64-v3 for AVX2.
# MPI=0 and CUDA=0 leave those parts out. BUILD names another build folder.
# MPI is found by MPICC or pkg-config; MPI_CFLAGS, MPI_LIBS, PNETCDF_CFLAGS and PNETCDF_LIBS override what is found.

BUILD ?= build
MARCH ?= native
CFLAGS ?= -O2
PREFIX ?= /usr/local
NVCC ?= nvcc
PYTHON ?= /usr/bin/python3
CUDA ?= $(if $(shell command -v $(NVCC)),1,0)
CUDA := $(CUDA)
JOBS := $(shell nproc)
VERSION := $(shell sed -n 's/.*VERSION "\(.*\)"/\1/p' common/base/version.h)

TOOLS := $(basename $(notdir $(wildcard tools/*.c)))
PROGRAMS := $(TOOLS:%=$(BUILD)/bin/%)
# A make of its own sees the packages that set-up has just installed.
AGAIN = $(MAKE) --no-print-directory $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS))
WITH_TOOLS = PATH="$(abspath $(BUILD))/bin:$$PATH" BUILD="$(abspath $(BUILD))"

.PHONY: all demo bench bench-gpu bench-tension race peers peers-openfoam clean
all: $(PROGRAMS)
	@echo "  built $(BUILD)/bin: $(MPI_SUMMARY); $(if $(filter 1,$(CUDA)),CUDA for $(CUDA_ARCHITECTURES:%=sm_%),no CUDA)"

include tools/packaging/mpi.mk common/build.mk kernels/build.mk common/api/build.mk
include test/build.mk tools/packaging/install.mk

# nvcc is slow, so the demo builds for this machine's device only, or for none.
OWN_ARCHITECTURE = $(filter $(KNOWN_ARCHITECTURES),$(shell nvidia-smi --query-gpu=compute_cap --format=csv,noheader -i 0 2> /dev/null | tr -d .))
demo:
	@tools/packaging/set-up build
	@$(AGAIN) all $(if $(wildcard $(firstword $(CUDA_OBJECTS))),,$(if $(OWN_ARCHITECTURE),CUDA_ARCHITECTURES=$(OWN_ARCHITECTURE),CUDA=0))
	@$(WITH_TOOLS) pipelines/demo $(BUILD)/demo

bench:
	@tools/packaging/set-up build bench
	@$(AGAIN) all $(BUILD)/bench/peak $(if $(filter 1,$(CUDA)),$(CUDA_OBJECTS))
	@$(WITH_TOOLS) pipelines/bench/run

bench-gpu:
	@tools/packaging/set-up build
	@$(AGAIN) all $(BUILD)/bench/kernels CUDA=1
	@$(WITH_TOOLS) pipelines/bench/gpu

CELLS ?= 32
bench-tension:
	@tools/packaging/set-up build bench
	@$(AGAIN) all
	@PYTHONPATH=$(BUILD)/$(PYTHON_FOLDER):examples/hosts OMP_NUM_THREADS=1 $(PYTHON) -B pipelines/bench/capillary.py --cells $(CELLS)

YARDSTICK := 9a31875116cfa59d6eace0eed53df80b1011e75c
race:
	@tools/packaging/set-up build bench
	@$(AGAIN) all
	@mkdir -p $(BUILD)/yardstick
	@git archive $(YARDSTICK) | tar -x -C $(BUILD)/yardstick
	@$(AGAIN) -C $(BUILD)/yardstick BUILD=build CUDA=0 MPI=0
	@$(WITH_TOOLS) pipelines/bench/race $(BUILD)/yardstick/build/bin

$(BUILD)/bench/peak: $(BUILD)/obj/pipelines/bench/peak.o $(LIBRARY)
	$(call link)

$(BUILD)/bench/kernels: $(BUILD)/obj/pipelines/bench/kernels.o $(CPU_BACKENDS) $(DEVICE_OBJECTS) $(LIBRARY)
	$(call link,$(DEVICE_LIBRARIES))

peers:
	@tools/packaging/set-up build peers
	@$(AGAIN) all
	@$(WITH_TOOLS) $(MAKE) --no-print-directory -j1 -f pipelines/peers/Makefile OUT=$(BUILD)/peers
	@cat $(BUILD)/peers/results.md

FOAM_CASES ?= dam-break hysing-2 drop snappy-drop adelsberger-1
peers-openfoam: foam-solver
	@$(WITH_TOOLS) OMP_NUM_THREADS=1 $(PYTHON) -B pipelines/peers/two_phase.py $(FOAM_CASES)

clean:
	rm -rf $(BUILD)
