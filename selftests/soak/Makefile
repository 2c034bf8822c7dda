# SPDX-License-Identifier: GPL-2.0-only
#
# The programs that are built on selftests/stress/. Included by selftests/Makefile.

STRESS_TESTS := $(addprefix guest/,random/junk random/model random/race random/storm \
	bounds/scale debug/fault debug/fault_call debug/fault_fetch debug/starved)
$(STRESS_TESTS:%=$(O)/selftests/%_test) $(O)/selftests/soak/soak: \
	$(call contents,plain,selftests/stress)

# Static, because it forks much faster so.
$(O)/selftests/soak/soak: $(O)/obj/plain/selftests/soak/soak.o $(O)/obj/plain/tests.a
	$(link) -static

.PHONY: fuzzers
fuzzers: $(call runnable,fuzz/*_fuzz.c)
