# The back ends, and the two programs that use them.

PRECISIONS := double single
precision_flag = $(if $(findstring single,$(1)),-DSINGLE)

# A stage is named BASE-EXTRUSIONS-ORDER-PRECISION; cell_table.h explains the first two.
STAGES := $(foreach kind,1-1 1-2 2-0 2-1 3-0 4-0,$(foreach order,1 2 3 4 5 6,$(PRECISIONS:%=$(kind)-$(order)-%)))
STAGE_FOLDER ?= $(BUILD)/obj/stage
STAGE_OBJECTS := $(STAGES:%=$(STAGE_FOLDER)/%.o)
CPU_BACKENDS := $(PRECISIONS:%=$(BUILD)/obj/cpu/%.o) $(call objects,kernels/cpu/tiles.c)
stage_flags = $(join -DBASE= -DEXTRUSIONS= -DORDER=,$(wordlist 1,3,$(subst -, ,$(1)))) $(call precision_flag,$(1))

$(STAGES:%=$(BUILD)/obj/stage/%.o): $(BUILD)/obj/stage/%.o: kernels/cpu/stage.c $(FLAGS_FILE)
	@mkdir -p $(@D)
	@echo "  cc $< ($*)"
	@$(COMPILE) $(call stage_flags,$*) -c $< -o $@

$(PRECISIONS:%=$(BUILD)/obj/cpu/%.o): $(BUILD)/obj/cpu/%.o: kernels/cpu/backend.c $(FLAGS_FILE)
	@mkdir -p $(@D)
	@echo "  cc $< ($*)"
	@$(COMPILE) $(call precision_flag,$*) -c $< -o $@

# Code for each generation that this nvcc knows, which its later chips run too, and PTX for newer ones. All are
# assembled from the oldest's PTX, so the slow front end runs once. ptxas's report is kept for `make bench`, and
# the PTX for the tests.
ifeq ($(CUDA),1)
KNOWN_ARCHITECTURES := $(patsubst sm_%,%,$(shell $(NVCC) --list-gpu-code 2> /dev/null))
CUDA_ARCHITECTURES ?= $(foreach a,60 70 75 80 90 100 120,$(filter $(a),$(KNOWN_ARCHITECTURES)))
endif
OLDEST_PTX := compute_$(firstword $(CUDA_ARCHITECTURES))
CUDA_TARGETS := $(foreach code,$(CUDA_ARCHITECTURES:%=sm_%) $(OLDEST_PTX),-gencode arch=$(OLDEST_PTX),code=$(code))

# A CUDA object is named PART-PRECISION.
CUDA_PARTS := $(foreach part,backend any hex3 hex4 tet3 tet4,$(PRECISIONS:%=$(part)-%))
CUDA_OBJECTS := $(CUDA_PARTS:%=$(BUILD)/obj/cuda/%.o)
cuda_source = kernels/cuda/$(if $(findstring backend,$(1)),backend,stage).cu
cuda_flags = -std=c++17 -Ikernels $(call precision_flag,$(1)) -DNAME=$(firstword $(subst -, ,$(1))) \
    $(if $(findstring hex,$(1)),-DBASE=1 -DEXTRUSIONS=2) $(if $(findstring tet,$(1)),-DBASE=3 -DEXTRUSIONS=0) \
    $(foreach order,3 4,$(if $(findstring $(order),$(1)),-DORDER=$(order)))

$(CUDA_OBJECTS): $(BUILD)/obj/cuda/%.o: $(call remember,architectures,$(NVCC) $(CUDA_ARCHITECTURES))
	@mkdir -p $(@:.o=.keep)
	@echo "  nvcc $(call cuda_source,$*) ($*)"
	@$(NVCC) -O2 $(call cuda_flags,$*) $(CUDA_TARGETS) -Wno-deprecated-gpu-targets -Xptxas -v -Xcompiler -Wall,-Wextra,-fPIC \
	    $(if $(WERROR),-Werror all-warnings -Xcompiler -Werror) -MMD -MP -c $(call cuda_source,$*) -o $@ \
	    --keep --keep-dir $(@:.o=.keep) 2> $(@:.o=.log) || { cat $(@:.o=.log); false; }
	@cat $(@:.o=.keep)/*.ptx > $(@:.o=.ptx) && rm -r $(@:.o=.keep)

ifeq ($(CUDA),1)
DEVICE_OBJECTS := $(CUDA_OBJECTS)
DEVICE_LIBRARIES = $(shell $(NVCC) --dryrun none.o 2>&1 | sed -n 's/^.\$$ LIBRARIES=//p') -lcudart_static -lstdc++ -ldl -lrt
else
DEVICE_OBJECTS := $(BUILD)/obj/kernels/cuda/absent.o
endif

SOLVER_OBJECTS := $(STAGE_OBJECTS) $(CPU_BACKENDS) $(RANK_OBJECTS)
SOLVER_PROGRAMS := $(BUILD)/bin/frpcpf-advect $(BUILD)/bin/frpcpf-precondition
$(SOLVER_PROGRAMS): $(SOLVER_OBJECTS) $(DEVICE_OBJECTS)
$(SOLVER_PROGRAMS): EXTRA_LIBRARIES = $(RANK_LIBRARIES) $(DEVICE_LIBRARIES)

# `make quick` leaves the programs in $(BUILD)/quick with one stage kernel, and neither MPI nor CUDA.
KIND ?= quad
ORDER ?= 3
PRECISION ?= single
KIND_TABLES := quad=1-1 hex=1-2 tri=2-0 prism=2-1 tet=3-0 pyramid=4-0
QUICK_STAGE := $(filter $(patsubst $(KIND)=%,%,$(filter $(KIND)=%,$(KIND_TABLES)))-$(ORDER)-$(PRECISION),$(STAGES))
QUICK_SOLVERS := $(SOLVER_PROGRAMS:$(BUILD)/bin/%=$(BUILD)/quick/%)
QUICK_OTHERS := $(filter-out $(QUICK_SOLVERS),$(TOOLS:%=$(BUILD)/quick/%))

.PHONY: quick
quick:
	$(if $(QUICK_STAGE),,$(error KIND is quad, tri, hex, tet, prism or pyramid; ORDER 1 to 6; PRECISION double or single))
	+@$(AGAIN) $(QUICK_SOLVERS) $(QUICK_OTHERS)

$(QUICK_SOLVERS): $(BUILD)/quick/%: $(QUICK_STAGE:%=$(STAGE_FOLDER)/%.o) $(BUILD)/obj/tools/%.o $(CPU_BACKENDS) \
    $(call objects,common/ranks/no_mpi.c kernels/cuda/absent.c) $(LIBRARY) $(call remember,quick-stage,$(QUICK_STAGE))
	$(call link)

$(QUICK_OTHERS): $(BUILD)/quick/%: $(BUILD)/bin/%
	@mkdir -p $(@D) && ln -sf ../bin/$* $@
