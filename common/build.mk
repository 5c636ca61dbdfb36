# The library and the programs. Each program links only the objects and libraries that it uses.

WARNINGS := -Wall -Wextra $(if $(WERROR),-Werror)
PACKAGE_FLAGS := $(patsubst -I%,-isystem %,$(filter-out -I/usr/include,\
    $(shell pkg-config --cflags netcdf muparser zlib cairo $(if $(filter 1,$(MPI)),mpi-c pnetcdf) 2>/dev/null)))
DEFINES := -D_GNU_SOURCE -Icommon -Ikernels $(PACKAGE_FLAGS)
COMPILE = $(CC) -std=gnu11 $(DEFINES) $(CPPFLAGS) $(WARNINGS) $(if $(MARCH),-march=$(MARCH)) -fopenmp \
    -ffp-contract=fast -fno-math-errno $(CFLAGS) -MMD -MP
LINK = $(CC) $(CFLAGS) -fopenmp -Wl,--as-needed $(LDFLAGS)
libraries = $(shell pkg-config --libs $(1))
LIBRARIES = $(call libraries,netcdf muparser zlib) -lm

# Everything is rebuilt when the compiler or its flags change, and relinked when a part is switched on or off.
remember = $(shell mkdir -p $(BUILD); echo '$(2)' | cmp -s - $(BUILD)/$(1) || echo '$(2)' > $(BUILD)/$(1))$(BUILD)/$(1)
FLAGS_FILE := $(call remember,flags,$(CC) $(CPPFLAGS) $(CFLAGS) $(MARCH))
PARTS_FILE := $(call remember,parts,$(MPI) $(CUDA) $(LDFLAGS))

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
LIBRARY_SOURCES := $(filter-out common/ranks/%,$(wildcard common/*/*.c))
LIBRARY := $(BUILD)/libfrpcpf.a
RANK_SOURCES := $(if $(filter 1,$(MPI)),common/ranks/mpi_team.c common/ranks/parallel_file.c,common/ranks/no_mpi.c)
RANK_OBJECTS := $(call objects,$(RANK_SOURCES))
RANK_LIBRARIES = $(if $(filter 1,$(MPI)),$(call libraries,pnetcdf mpi-c))

$(BUILD)/obj/%.o: %.c $(FLAGS_FILE)
	@mkdir -p $(@D)
	@echo "  cc $<"
	@$(COMPILE) -c $< -o $@

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES))
	@rm -f $@
	@$(AR) rcs $@ $^

define link
	@mkdir -p $(@D)
	@echo "  ld $@"
	@$(LINK) $(filter %.o,$^) $(LIBRARY) $(1) $(LIBRARIES) -o $@
endef

$(BUILD)/bin/%: $(BUILD)/obj/tools/%.o $(LIBRARY) $(PARTS_FILE)
	$(call link,$(EXTRA_LIBRARIES))

$(BUILD)/bin/frpcpf-extract: EXTRA_LIBRARIES = $(call libraries,cairo)

.SECONDARY:
.DELETE_ON_ERROR:
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
