# The common code and the programs. Each program links only the objects and libraries that it uses.

WARNINGS := -Wall -Wextra $(if $(WERROR),-Werror)
PACKAGE_FLAGS := $(patsubst -I%,-isystem %,$(filter-out -I/usr/include,\
    $(shell pkg-config --cflags netcdf muparser zlib expat liblz4 liblzma json-c cairo 2>/dev/null) \
    $(if $(filter 1,$(MPI)),$(PNETCDF_CFLAGS) $(MPI_CFLAGS))))
# Some systems keep udunits2.h in a folder of its own.
DEFINES := -D_GNU_SOURCE -Icommon -Ikernels $(PACKAGE_FLAGS) $(addprefix -isystem ,$(wildcard /usr/include/udunits2))
COMPILE = $(CC) -std=gnu11 $(DEFINES) $(CPPFLAGS) $(WARNINGS) $(if $(MARCH),-march=$(MARCH)) -fopenmp \
    -fPIC -fvisibility=hidden -ffp-contract=fast -fno-math-errno -fno-trapping-math $(CFLAGS) -MMD -MP
LINK = $(CC) $(CFLAGS) -fopenmp -Wl,--as-needed $(LDFLAGS)
libraries = $(shell pkg-config --libs $(1))
LIBRARIES = $(call libraries,netcdf muparser zlib expat liblz4 liblzma json-c) -ludunits2 -lm

# Everything is rebuilt when the compiler or its flags change, and relinked when a part is switched on or off.
remember = $(shell mkdir -p $(BUILD); echo '$(2)' | cmp -s - $(BUILD)/$(1) || echo '$(2)' > $(BUILD)/$(1))$(BUILD)/$(1)
FLAGS_FILE := $(call remember,flags,$(CC) $(CPPFLAGS) $(CFLAGS) $(MARCH))
PARTS_FILE := $(call remember,parts,$(MPI) $(CUDA) $(LDFLAGS) $(MPI_LIBS) $(PNETCDF_LIBS))

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
LIBRARY_SOURCES := $(filter-out common/ranks/% common/api/%,$(wildcard common/*/*.c common/*/*/*.c))
LIBRARY := $(BUILD)/obj/common.a
RANK_SOURCES := $(if $(filter 1,$(MPI)),$(addprefix common/ranks/,launch.c join.c mpi_team.c parallel_file.c),common/ranks/no_mpi.c)
RANK_OBJECTS := $(call objects,$(RANK_SOURCES))
RANK_LIBRARIES = $(if $(filter 1,$(MPI)),$(PNETCDF_LIBS) $(MPI_LIBS))
$(RANK_OBJECTS): $(call remember,mpi,$(MPI_CFLAGS) $(PNETCDF_CFLAGS))

$(BUILD)/obj/%.o: %.c $(FLAGS_FILE)
	@mkdir -p $(@D)
	@echo "  cc $<"
	@$(COMPILE) -c $< -o $@

# Appended, not inserted, since files in different folders may share a name.
$(LIBRARY): $(call objects,$(LIBRARY_SOURCES))
	@rm -f $@
	@$(AR) qcs $@ $^

define link
	@mkdir -p $(@D)
	@echo "  ld $@"
	@$(LINK) $(filter %.o,$^) $(LIBRARY) $(1) $(LIBRARIES) -o $@
endef

$(BUILD)/bin/%: $(BUILD)/obj/tools/%.o $(LIBRARY) $(PARTS_FILE)
	$(call link,$(EXTRA_LIBRARIES))

$(BUILD)/bin/frpcpf-extract: EXTRA_LIBRARIES = $(call libraries,cairo) -lgif

.SECONDARY:
.DELETE_ON_ERROR:
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
