# SPDX-License-Identifier: GPL-2.0-only
#
# The benchmarks: one program for each group. Included by selftests/Makefile.

BENCH := $(O)/selftests/bench

# Optimised as the library is, not as the tests are.
$(O)/obj/bench/%.o: %.c
	$(call step,CC) $(CC) $(SOURCE_FLAGS) -Wno-unused-parameter $(CPPFLAGS) $(CFLAGS) \
		-MMD -MP -c -o $@ $<

$(O)/obj/bench/harness.a: $(call contents,bench,selftests/bench/lib)
	$(archive)

# Binding at the start keeps the dynamic linker out of what is measured.
$(patsubst selftests/bench/%.c,$(BENCH)/%,$(wildcard selftests/bench/*.c)): $(BENCH)/%: \
		$(O)/obj/bench/selftests/bench/%.o $(O)/obj/bench/harness.a $(LIBRARY)
	$(link) -Wl,-z,now -lsqlite3 -lsystemd $(RUN_IN_PLACE)

$(BENCH)/neighbour: $(addprefix $(O)/obj/bench/selftests/stress/,load.o load_kinds.o)

$(BENCH)/scan.db: selftests/bench/scan.sql
	$(call step,SQL) rm -f $@ && sqlite3 -bail $@ <$<

.PHONY: bench-loaded bench-record
bench-loaded bench-record:
	@+O=$(O) selftests/bench/run --$(@:bench-%=%)
