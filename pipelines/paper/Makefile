# The paper's tables and figures. Each run is a file, so `make -j` runs them side by side, an interrupted sweep
# goes on from its checkpoints, and a failed run leaves no target. The tools must be on the PATH.
#
#   make quick | full | ablation | figures     runs; the first three then write $(OUT)/results.md
#   make tables                                results.md from whatever has run
#   LAUNCH='mpirun -n 8' or 'srun -n 64'       a launcher for each run
#   PRECISION=single                           the tools' default, about twice as fast
#
# A run is named CASE_MESH_N_P_SCHEME, or that and _NAME-VALUE to change one parameter. The case `half` is the
# vortex at T/2, where no reversal has undone any error.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT ?= out
LAUNCH ?=
PRECISION ?= double
export OMP_NUM_THREADS ?= 1
SHELL := bash
.SHELLFLAGS := -eo pipefail -c
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: quick full ablation figures tables

# entries,AWK CONDITION: each published entry under its own scheme, and the preconditioned ones under `tuned` too.
entries = $(shell awk -F'\t' -v OFS=_ '!/^\#/ && $$1 != "case" { s = $$5; if ($(1)) print $$1, $$2, $$3, $$4, s; \
    if (s == "paper" && (s = "tuned") && ($(1))) print $$1, $$2, $$3, $$4, s }' $(HERE)published.tsv)
results = $(1:%=$(OUT)/%.tsv)
CHANGES := strain-0 limiter-0 well_clip-0 psi_clip-0 pseudo_span-0 precondition_strain-0 fast_steps-0
ABLATION := $(foreach run,rider-kothe_quad_64_3 half_quad_64_3 zalesak_quad_100_3,$(run)_tuned $(CHANGES:%=$(run)_tuned_%))
ABLATION += rider-kothe_tri_64_5_tuned rider-kothe_tri_64_5_tuned_limiter-0

quick: $(call results,$(call entries,$$1 != "leveque" && $$3 <= 100 && $$3 != 64 && $$4 <= 3))
full: $(call results,$(call entries,1))
ablation: $(call results,$(ABLATION))
quick full ablation tables:
	$(HERE)tables $(OUT) > $(OUT)/results.md

part = $(word $(1),$(subst _, ,$*))
size = $(call part,3)
box = --box $(size)x$(size)$(if $(filter hex,$(call part,2)),x$(size)) --cell $(call part,2) \
    $(if $(filter rudman,$(call part,1)),--extent $(RUDMAN_EXTENT))
RUDMAN_EXTENT := 0:4,0:4
frontal = <(gmsh -2 -v 1 -nt 1 -setnumber n $(size) $(HERE)frontal.geo -o $@.msh >&2 && cat $@.msh && rm $@.msh)
problem = $(patsubst half,rider-kothe --end-time 4,$(call part,1))
change = $(shell cut -s -d_ -f6- <<< $* | sed -n 's/\([^-]*\)-/--set \1=/p')

$(OUT)/%.start.nc:
	@mkdir -p $(@D)
	frmesh-import $(if $(filter frontal-tri,$(call part,2)),$(frontal),$(box)) | \
	    frpcpf-init --case $(problem) -p $(call part,4) --scheme $(call part,5) $(change) -o $@

# CPU time does not depend on what else runs, but a launcher hides it; then the clock counts.
COST := $(if $(LAUNCH),%e %M,%U %M %S)

# The checkpoint is no target, so make leaves it when it is interrupted. Each leg adds its cost to the log.
$(OUT)/%.end.nc: $(OUT)/%.start.nc
	from=$<; [[ $(OUT)/$*.checkpoint.nc -nt $< ]] && from=$(OUT)/$*.checkpoint.nc || rm -f $(OUT)/$*.cost; \
	env time -q -a -o $(OUT)/$*.cost -f '$(COST)' $(LAUNCH) frpcpf-advect $$from --precision $(PRECISION) \
	    --checkpoint $(OUT)/$*.checkpoint.nc --checkpoint-every 120 -o $@ < /dev/null
	rm $(OUT)/$*.checkpoint.nc

$(OUT)/%.tsv: $(OUT)/%.end.nc
	paste <(echo $*) <(frpcpf-error $< --print l1,relative,shape,mass,steps) \
	    <(awk '{ s += $$1 + $$3; if ($$2 > m) m = $$2 } END { print s "\t" m / 1024 "\t$(PRECISION)" }' $(OUT)/$*.cost) | \
	    awk 'NF == 9 { print; whole = 1 } END { exit !whole }' > $@

figures:
	$(HERE)figures $(OUT)/figures
