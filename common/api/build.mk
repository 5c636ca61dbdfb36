# libfrpcpf and its bindings, laid out in the build folder as they are installed.

ABI := 1
PYTHON_FOLDER := lib/python3/dist-packages
API_OBJECTS := $(call objects,$(wildcard common/api/*.c))
LIBRARY_PARTS := $(API_OBJECTS) $(filter-out %/launch.o,$(SOLVER_OBJECTS))
SHARED_LIBRARY := $(BUILD)/lib/libfrpcpf.so.$(ABI)
API_COPIES := $(BUILD)/include/frpcpf.h $(BUILD)/include/frpcpf.f90 $(BUILD)/$(PYTHON_FOLDER)/frpcpf/__init__.py \
    $(BUILD)/lib/cmake/frpcpf/frpcpf-config.cmake
API_FILES := $(API_COPIES) $(BUILD)/$(PYTHON_FOLDER)/frpcpf/py.typed $(BUILD)/lib/libfrpcpf.a $(SHARED_LIBRARY) \
    $(BUILD)/lib/pkgconfig/frpcpf.pc
API_LIBRARIES = $(RANK_LIBRARIES) $(DEVICE_LIBRARIES) $(LIBRARIES)
OBJCOPY ?= objcopy
all: $(API_FILES)

# One object, in which only our public names are global, so that none of the others can meet a host's.
$(BUILD)/obj/libfrpcpf.o: $(LIBRARY_PARTS) $(DEVICE_OBJECTS) $(LIBRARY) $(PARTS_FILE)
	@$(LD) -r -d --force-group-allocation $(filter %.o,$^) $(LIBRARY) -o $@
	@$(OBJCOPY) --wildcard --keep-global-symbol='frpcpf_*' $@

$(BUILD)/lib/libfrpcpf.a: $(BUILD)/obj/libfrpcpf.o
	@mkdir -p $(@D) && rm -f $@
	@$(AR) qcs $@ $<

$(SHARED_LIBRARY): $(BUILD)/obj/libfrpcpf.o common/api/exports.map
	@mkdir -p $(@D)
	@echo "  ld $@"
	@$(LINK) -shared -Wl,-soname,$(@F),--version-script=common/api/exports.map $< $(API_LIBRARIES) -o $@
	@ln -sf $(@F) $(@D)/libfrpcpf.so

$(BUILD)/include/frpcpf.h: common/api/frpcpf.h
$(BUILD)/include/frpcpf.f90: common/api/frpcpf.f90
$(BUILD)/$(PYTHON_FOLDER)/frpcpf/__init__.py: common/api/frpcpf.py
$(BUILD)/lib/cmake/frpcpf/frpcpf-config.cmake: common/api/frpcpf-config.cmake
$(API_COPIES):
	@install -D -m 644 $< $@

$(BUILD)/$(PYTHON_FOLDER)/frpcpf/py.typed:
	@mkdir -p $(@D) && touch $@

# It finds its prefix from its own place, so it holds wherever the tree is put.
$(BUILD)/lib/pkgconfig/frpcpf.pc: $(PARTS_FILE) common/base/version.h
	@mkdir -p $(@D)
	@printf '%s\n' 'prefix=$${pcfiledir}/../..' 'libdir=$${prefix}/lib' 'includedir=$${prefix}/include' '' 'Name: frpcpf' \
	    'Description: A sharp two-phase interface for flow solvers' 'Version: $(VERSION)' 'Cflags: -I$${includedir}' \
	    'Libs: -L$${libdir} -Wl,-rpath,$${libdir} -lfrpcpf' 'Libs.private: -fopenmp $(subst ",,$(API_LIBRARIES))' > $@
