# Error against CPU time on one core, beside Gerris and isoAdvector on boxes, and beside the latter on two snappyHexMesh meshes.
# `make peers` at the top level installs them and runs this; it takes about 25 minutes. Do not use -j: runs side by
# side slow each other down.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT ?= out
PYTHON ?= /usr/bin/python3
export OMP_NUM_THREADS := 1
export PYTHONDONTWRITEBYTECODE := 1
SHELL := bash
.SHELLFLAGS := -eo pipefail -c
.DELETE_ON_ERROR:

# PROGRAM_CASE_N[_ORDER]. `half` is the vortex at T/2.
RUNS ?= $(addprefix ours_,vortex_32_3 vortex_48_3 vortex_64_3 vortex_96_3 vortex_128_3 half_64_4 half_96_4 \
        half_128_4 leveque_12_2 leveque_16_2 leveque_24_2 leveque_32_2) \
    $(addprefix gerris_,vortex_128 vortex_256 vortex_512 half_128 half_256 half_512 leveque_32 leveque_64 leveque_128) \
    $(addprefix isoadvector_,vortex_128 vortex_256 half_128 half_256 leveque_32 leveque_64)
part = $(word $(1),$(subst _, ,$*))

$(OUT)/results.md: $(RUNS:%=$(OUT)/%.tsv) $(OUT)/tee.md $(OUT)/bike.md
	{ $(HERE)report $(OUT) && echo && cat $(OUT)/tee.md && echo && cat $(OUT)/bike.md; } > $@

$(OUT)/tee.md $(OUT)/bike.md: $(OUT)/%.md:
	@mkdir -p $(@D)
	$(PYTHON) $(HERE)$*.py > $@

$(OUT)/ours_%.tsv:
	@mkdir -p $(@D)
	$(HERE)ours $(subst _, ,$*) > $@

$(OUT)/%.tsv:
	@mkdir -p $(@D)
	$(PYTHON) $(HERE)$(call part,1).py $(call part,2) $(call part,3) > $@
