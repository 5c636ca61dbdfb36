# The tests, and the programs that only they use.

TEST_SOURCES := $(wildcard test/unit/*.c)
UNIT_TESTS := $(TEST_SOURCES:test/unit/%.c=$(BUILD)/test/%)
SHIM_FOLDER ?= $(BUILD)/obj/shim
SHIM_OBJECTS := $(CUDA_PARTS:%=$(SHIM_FOLDER)/%.o)
SHIM_PROGRAMS := $(addprefix $(BUILD)/shim/,frpcpf-advect frpcpf-precondition backend-host kernels)

$(CUDA_PARTS:%=$(BUILD)/obj/shim/%.o): $(BUILD)/obj/shim/%.o: $(FLAGS_FILE)
	@mkdir -p $(@D)
	@echo "  c++ $(call cuda_source,$*) (host shim, $*)"
	@$(CXX) -x c++ -Itest/cuda_shim $(call cuda_flags,$*) $(WARNINGS) -Wno-maybe-uninitialized $(CFLAGS) -O1 -MMD -MP \
	    -c $(call cuda_source,$*) -o $@

$(BUILD)/shim/%: $(BUILD)/obj/tools/%.o $(SOLVER_OBJECTS) $(SHIM_OBJECTS) $(LIBRARY) $(PARTS_FILE)
	$(call link,$(RANK_LIBRARIES) -lstdc++)

$(BUILD)/obj/test/hosts/backend.o: DEFINES += -Icommon/api
$(BUILD)/shim/backend-host: $(BUILD)/obj/test/hosts/backend.o $(LIBRARY_PARTS) $(SHIM_OBJECTS) $(LIBRARY) $(PARTS_FILE)
	$(call link,$(RANK_LIBRARIES) -lstdc++)

$(BUILD)/shim/kernels: $(BUILD)/obj/pipelines/bench/kernels.o $(CPU_BACKENDS) $(SHIM_OBJECTS) $(LIBRARY)
	$(call link,-lstdc++)

$(BUILD)/test/backend-host: $(BUILD)/obj/test/hosts/backend.o $(SHARED_LIBRARY)
	$(call link,-L$(BUILD)/lib -Xlinker -rpath=$(abspath $(BUILD))/lib -lfrpcpf)

$(BUILD)/test/%: $(BUILD)/obj/test/unit/%.o $(STAGE_OBJECTS) $(CPU_BACKENDS) $(BUILD)/obj/kernels/cuda/absent.o $(LIBRARY)
	$(call link)

.PHONY: test test-programs test-slow test-gpu test-slurm test-openfoam test-openfoam-2412 test-wheel foam-solver lint linters sanitize fuzz
test-programs: all $(UNIT_TESTS) $(SHIM_PROGRAMS)

test:
	@tools/packaging/set-up build test
	@$(AGAIN) test-programs
	@$(WITH_TOOLS) test/run --filter-tags '!slow'

test-slow:
	@tools/packaging/set-up build test
	@$(AGAIN) test-programs
	@$(WITH_TOOLS) test/run --filter-tags slow

test-gpu:
	@tools/packaging/set-up build test
	@$(AGAIN) all $(BUILD)/test/backend-host CUDA=1
	@$(WITH_TOOLS) FRPCPF_TEST_BACKEND=cuda test/run test/device.bats

test-slurm:
	@tools/packaging/set-up build test slurm
	@$(AGAIN) all
	@$(WITH_TOOLS) test/run test/slow/slurm.bats

# With the OpenFOAM whose environment is loaded, or else with Debian's.
foam-solver:
	@tools/packaging/set-up build $(if $(WM_DIR),,foam)
	@$(AGAIN) all
	@tools/packaging/build-foam-solver $(BUILD)

test-openfoam: foam-solver
	@tools/packaging/set-up test
	@$(WITH_TOOLS) test/run test/slow/foam_solver.bats

test-openfoam-2412: foam-solver
	@tools/packaging/set-up test
	@tools/packaging/with-conda-foam $(BUILD) test/run test/slow/foam_solver.bats

test-wheel: wheel
	@tools/packaging/set-up test
	@$(WITH_TOOLS) test/run test/slow/wheel.bats

lint:
	@tools/packaging/set-up build lint
	@$(AGAIN) linters

linters:
	@test/lint $(DEFINES)

# The suite's quick tests under the address and undefined-behaviour sanitizers. The stage kernels take minutes to
# compile that way, so they are the ordinary build's unless SANITIZE_KERNELS=1. SUITES chooses among test/*.bats.
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
sanitize:
	@tools/packaging/set-up build test
	@$(AGAIN) test-programs
	@$(AGAIN) test-programs BUILD=$(BUILD)/sanitized CFLAGS='-O1 -g1 $(SANITIZERS)' MPI=0 CUDA=0 \
	    $(if $(SANITIZE_KERNELS),,STAGE_FOLDER=$(BUILD)/obj/stage SHIM_FOLDER=$(BUILD)/obj/shim)
	@BUILD=$(abspath $(BUILD))/sanitized LSAN_OPTIONS=suppressions=$(CURDIR)/test/lib/leaks.supp:print_suppressions=0 \
	    test/run --filter-tags '!long,!slow,!mpi,!memory,!packaging' $(SUITES:%=test/%.bats)

# libFuzzer on each reader, for FUZZ_SECONDS each or FUZZ_RUNS inputs.
FUZZ_SECONDS ?= 600
FUZZ_RUNS ?= -1
TRACING := -fsanitize=fuzzer-no-link -fsanitize-coverage-ignorelist=test/fuzz/untraced
fuzz:
	@tools/packaging/set-up build test fuzz
	@$(AGAIN) all
	@$(AGAIN) $(BUILD)/fuzz/fuzzer BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g1 $(SANITIZERS) $(TRACING) -Wno-pass-failed'
	@$(WITH_TOOLS) test/fuzz/run $(FUZZ_SECONDS) $(FUZZ_RUNS)

$(BUILD)/fuzzer: $(BUILD)/obj/test/fuzz/readers.o $(LIBRARY)
	$(call link,-fsanitize=fuzzer $(foreach f,allocate reallocate release release_each nc_open_mem nc_close mupCreate mupRelease,-Xlinker --wrap=$(f)))
