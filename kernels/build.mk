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

# Code for each architecture that this nvcc knows, and PTX of the last for newer devices.
# ptxas's report is kept for `make bench`.
ifeq ($(CUDA),1)
KNOWN_ARCHITECTURES := $(patsubst sm_%,%,$(shell $(NVCC) --list-gpu-code 2> /dev/null))
CUDA_ARCHITECTURES ?= $(or $(filter $(KNOWN_ARCHITECTURES),60 70 75 80 90),70)
endif
CUDA_OBJECTS := $(PRECISIONS:%=$(BUILD)/obj/cuda/%.o)
CUDA_TARGETS := $(foreach a,$(CUDA_ARCHITECTURES),-gencode arch=compute_$(a),code=sm_$(a)) \
    -gencode arch=compute_$(lastword $(CUDA_ARCHITECTURES)),code=compute_$(lastword $(CUDA_ARCHITECTURES))

$(CUDA_OBJECTS): $(BUILD)/obj/cuda/%.o: kernels/cuda/backend.cu $(call remember,architectures,$(CUDA_ARCHITECTURES))
	@mkdir -p $(@D)
	@echo "  nvcc $< ($*)"
	@$(NVCC) -O2 -Ikernels $(CUDA_TARGETS) $(call precision_flag,$*) -Xptxas -v -Xcompiler -Wall,-Wextra \
	    $(if $(WERROR),-Werror all-warnings -Xcompiler -Werror) -MMD -MP -c $< -o $@ 2> $(@:.o=.log) || \
	    { cat $(@:.o=.log); false; }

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
