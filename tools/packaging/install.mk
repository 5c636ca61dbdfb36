# Installing and packaging.

ROOT = $(DESTDIR)$(PREFIX)
SHARED = $(ROOT)/share/frpcpf
COMPLETIONS = $(ROOT)/share/bash-completion/completions
MANUAL := $(wildcard man/*.[1357])
API_NAMES := $(API_FILES:$(BUILD)/%=%)
installed_page = "$(ROOT)/share/man/man$(subst .,,$(suffix $(1)))/$(notdir $(1))"
# A git checkout knows its files; an unpacked archive has nothing else in these folders.
source_files = { git ls-files --error-unmatch $(1) 2> /dev/null || find $(1) -type f; }
ARCHIVE := frpcpf-$(VERSION)

.PHONY: install uninstall dist deb package wheel gpu-kit
install: all
	install -D -t "$(ROOT)/bin" $(PROGRAMS)
	$(foreach page,$(MANUAL),install -D -m 644 $(page) $(call installed_page,$(page)) &&) true
	$(foreach tool,$(TOOLS),install -D -m 644 tools/packaging/completion.bash "$(COMPLETIONS)/$(tool)" &&) true
	$(foreach file,$(API_NAMES),install -D -m 644 $(BUILD)/$(file) "$(ROOT)/$(file)" &&) true
	ln -sf $(notdir $(SHARED_LIBRARY)) "$(ROOT)/lib/libfrpcpf.so"
	mkdir -p "$(SHARED)"
	$(call source_files,README.md pipelines examples) | tar -c -T - | tar -x --no-same-owner -C "$(SHARED)"

uninstall:
	rm -f $(TOOLS:%="$(ROOT)/bin/%") $(TOOLS:%="$(COMPLETIONS)/%") $(foreach page,$(MANUAL),$(call installed_page,$(page)))
	rm -f $(API_NAMES:%="$(ROOT)/%") "$(ROOT)/lib/libfrpcpf.so"
	rm -rf "$(SHARED)" "$(ROOT)/$(PYTHON_FOLDER)/frpcpf"

dist:
	@mkdir -p $(BUILD)
	$(call source_files,Makefile README.md .c* .gitignore .ruff.toml tools common kernels pipelines examples test man) | sort | \
	    tar -cz -T - --owner 0 --group 0 --transform 's,^,$(ARCHIVE)/,' -f $(BUILD)/$(ARCHIVE).tar.gz

# The package must run on any machine of its architecture. DEB_MARCH=x86-64-v3 is about twice as fast, but needs AVX2.
DEB_MARCH ?=
deb:
	@$(AGAIN) package BUILD=$(BUILD)/portable MARCH=$(DEB_MARCH) CUDA=0
	mv $(BUILD)/portable/*.deb $(BUILD)

PACKAGE = $(abspath $(BUILD))/package
package:
	rm -rf $(PACKAGE)
	@$(MAKE) --no-print-directory install DESTDIR=$(PACKAGE)/root PREFIX=/usr
	strip $(PACKAGE)/root/usr/bin/*
	strip --strip-unneeded $(PACKAGE)/root/usr/lib/libfrpcpf.so.$(ABI)
	gzip -9n $(PACKAGE)/root/usr/share/man/*/*
	mkdir -p $(PACKAGE)/debian $(PACKAGE)/root/DEBIAN && touch $(PACKAGE)/debian/control
	echo 'activate-noawait ldconfig' > $(PACKAGE)/root/DEBIAN/triggers
	cd $(PACKAGE) && depends=$$(dpkg-shlibdeps -O root/usr/bin/* 2> shlibdeps.log) && printf '%s\n' 'Package: frpcpf' \
	    'Version: $(VERSION)' "Architecture: $$(dpkg --print-architecture)" 'Section: science' 'Priority: optional' \
	    'Maintainer: FR-PCPF maintainers' "Depends: $${depends#*=}" 'Recommends: openmpi-bin, fonts-dejavu-core, python3-numpy' \
	    'Description: high-order capturing of two-phase interfaces on unstructured meshes' > root/DEBIAN/control
	dpkg-deb --root-owner-group --build $(PACKAGE)/root $(BUILD)

# auditwheel copies in the libraries that the build links.
UDUNITS2_XML_PATH ?= /usr/share/xml/udunits/udunits2.xml
wheel:
	@tools/packaging/set-up build wheel
	rm -rf $(BUILD)/bare-wheel $(BUILD)/frpcpf-*.whl
	MARCH=x86-64-v3 UDUNITS2_XML_PATH=$(UDUNITS2_XML_PATH) $(PYTHON) -m pip wheel -q --no-deps -w $(BUILD)/bare-wheel common/api/
	PYTHONPATH=build/python $(PYTHON) -m auditwheel repair -w $(BUILD) $(BUILD)/bare-wheel/*.whl

KIT := $(BUILD)/kit
KIT_ARCHITECTURES := $(if $(filter file undefined,$(origin CUDA_ARCHITECTURES)),90,$(CUDA_ARCHITECTURES))
gpu-kit:
	@tools/packaging/set-up build test
	@$(AGAIN) all $(KIT)/test/backend-host $(KIT)/bench/kernels BUILD=$(KIT) MARCH=x86-64-v3 MPI=0 CUDA=1 \
	    CUDA_ARCHITECTURES='$(KIT_ARCHITECTURES)'
	@tools/packaging/gpu-kit/pack $(KIT) $(BUILD)/gpu-kit.tar.gz
