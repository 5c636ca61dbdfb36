# A sweep over two settings. Copy this file, change the first five lines, and run `make -j`. It leaves errors.tsv and,
# through gnuplot, errors.png. A run is repeated only if its own command has changed.

VALUES := 16 32 64
SERIES := 2 3
MESH = --box $(value)x$(value)
PROBLEM = --case rider-kothe -p $(series) --end-time 1
ERROR := shape

# For example LAUNCH='mpirun -n 4'.
LAUNCH ?=
export OMP_NUM_THREADS ?= 1
SHELL := bash
.SHELLFLAGS := -eo pipefail -c
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all always

# A run is named VALUE_SERIES.
value = $(word 1,$(subst _, ,$*))
series = $(word 2,$(subst _, ,$*))
RUNS := $(foreach s,$(SERIES),$(VALUES:%=%_$(s)))
start = frmesh-import $(MESH) | frpcpf-init $(PROBLEM)
quoted = '$(subst ','\'',$(1))'

all: errors.png

# The order is that between a row and the one before it in its series, where h differs.
errors.tsv: $(RUNS:%=row-%.tsv) always
	@cat $(filter %.tsv,$^) | awk -F'\t' -v OFS='\t' 'BEGIN { print "value", "series", "h", "$(ERROR)", "order", "seconds" } \
	    { known = NR > 1 && $$2 == series && $$3 != h && $$4 > 0 && error > 0; \
	      print $$1, $$2, $$3, $$4, known ? sprintf("%.2f", log(error / $$4) / log(h / $$3)) : "-", $$5; \
	      series = $$2; h = $$3; error = $$4 }' > $@

errors.png: errors.tsv
	gnuplot -e "set terminal pngcairo noenhanced; set output '$@'; set logscale y; set format y '%.0e'; set grid; \
	    set xlabel 'value'; set ylabel '$(ERROR)'; plot for [s in '$(SERIES)'] '$<' skip 1 \
	    using (int(\$$0) % $(words $(VALUES))):(strcol(2) eq s ? \$$4 : NaN):xtic(1) \
	    with linespoints title 'series '.s"

# This file changes only when the command does.
command-%.txt: always
	@echo $(call quoted,$(start)) | cmp -s - $@ || { echo $(call quoted,$(start)) > $@; rm -f checkpoint-$*.nc seconds-$*.txt; }

start-%.nc: command-%.txt
	$(start) -o $@

# An interrupted run leaves its checkpoint and no target, and goes on from there next time. Each leg adds its CPU time.
end-%.nc: start-%.nc
	TIMEFORMAT='%U %S'; { time $(LAUNCH) frpcpf-advect $$([[ -e checkpoint-$*.nc ]] && echo checkpoint-$*.nc || echo $<) \
	    --checkpoint checkpoint-$*.nc -o $@ 2>&3; } 3>&2 2>> seconds-$*.txt
	rm checkpoint-$*.nc

row-%.tsv: end-%.nc $(MAKEFILE_LIST)
	h=$$(frpcpf-extract info $< | awk '$$1 == "size" { print $$2 }'); error=$$(frpcpf-error $< --print $(ERROR)); \
	    printf '%s\t%s\t%s\t%s\t%s\n' $(value) $(series) $$h $$error $$(awk '{ s += $$1 + $$2 } END { print s }' seconds-$*.txt) > $@
