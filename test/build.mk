# The tests, and the programs that only they use.

TEST_SOURCES := $(wildcard test/unit/*.c)
UNIT_TESTS := $(TEST_SOURCES:test/unit/%.c=$(BUILD)/test/%)
SHIM_OBJECTS := $(PRECISIONS:%=$(BUILD)/obj/shim/%.o)
SHIM_PROGRAMS := $(BUILD)/shim/frpcpf-advect $(BUILD)/shim/frpcpf-precondition

$(SHIM_OBJECTS): $(BUILD)/obj/shim/%.o: kernels/cuda/backend.cu $(FLAGS_FILE)
	@mkdir -p $(@D)
	@echo "  c++ $< (host shim, $*)"
	@$(CXX) -std=c++17 -x c++ -Itest/cuda_shim -Ikernels $(WARNINGS) $(CFLAGS) $(call precision_flag,$*) -MMD -MP -c $< -o $@

$(BUILD)/shim/%: $(BUILD)/obj/tools/%.o $(SOLVER_OBJECTS) $(SHIM_OBJECTS) $(LIBRARY) $(PARTS_FILE)
	$(call link,$(RANK_LIBRARIES) -lstdc++)

$(BUILD)/test/%: $(BUILD)/obj/test/unit/%.o $(STAGE_OBJECTS) $(CPU_BACKENDS) $(BUILD)/obj/kernels/cuda/absent.o $(LIBRARY)
	$(call link)

.PHONY: test test-programs test-gpu lint sanitize fuzz
test-programs: all $(UNIT_TESTS) $(SHIM_PROGRAMS)
