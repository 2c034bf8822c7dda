# SPDX-License-Identifier: GPL-2.0-only
#
# The tests and the guests that run them. Included by the top Makefile.

KERNELS ?= debug 6.12 6.1
FUZZ_CC ?= clang

# The harness's macros compare mixed signs and leave parameters unused.
TEST_FLAGS := $(COMMON_FLAGS) -iquote selftests -iquote selftests/common -isystem $(O)/include \
	-Wno-sign-compare -Wno-unused-parameter -Wno-missing-field-initializers
TEST_LIBS := -lsqlite3 -licui18n -licuuc -ljansson -linih -lm
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all

HARNESS := $(O)/include/kselftest_harness.h
$(HARNESS):
	$(call step,COPY) source=$$(selftests/vm/kernel source) && \
		cp "$$source"/tools/testing/selftests/kselftest.h \
		"$$source"/tools/testing/selftests/$(@F) $(@D)

# $(call chosen,PATTERNS): the matching files that TESTS names, or all of them.
test_name = $(basename $(notdir $(1)))
chosen = $(foreach f,$(sort $(wildcard $(addprefix selftests/,$(1)))), \
	$(if $(filter $(or $(basename $(TESTS)),%),$(call test_name,$(f))),$(f)))
runnable = $(patsubst %.c,$(O)/%,$(call chosen,$(1)))

DEBUG_TESTS := $(strip $(call runnable,vm/kunit_test.sh guest/debug/*_test.c guest/debug/*_test.sh))
GUEST_TESTS := $(filter-out $(DEBUG_TESTS),$(call runnable,guest/*/*_test.c guest/*/*_test.sh))
NATIVE_TESTS := $(strip $(call runnable,native/*_test.c native/*_test.sh fuzz/*_fuzz.c \
	harness/*_test.sh models/*_test.sh))
TEST_NAMES := $(call test_name,$(GUEST_TESTS) $(DEBUG_TESTS) $(NATIVE_TESTS))
UNKNOWN_TESTS := $(strip $(foreach t,$(basename $(TESTS)),$(if $(filter $(t),$(TEST_NAMES)),,$(t))))

# Guest tests, and the programs that they start

HELPERS := $(patsubst %.c,$(O)/%,$(wildcard selftests/guest/programs/*.c))

$(O)/obj/plain/selftests/%.o: selftests/%.c | $(HARNESS)
	$(call step,CC) $(CC) $(TEST_FLAGS) $(CPPFLAGS) $(CFLAGS) -O1 -MMD -MP -c -o $@ $<

$(O)/obj/plain/tests.a: $(call contents,plain,selftests/common)
	$(archive)

$(O)/selftests/guest/%: $(O)/obj/plain/selftests/guest/%.o $(O)/obj/plain/tests.a $(LIBRARY)
	$(link) $(TEST_LIBS) $(RUN_IN_PLACE)

$(O)/obj/m32/%.o: %.c | $(HARNESS)
	$(call step,CC) $(CC) -m32 $(TEST_FLAGS) -O1 -MMD -MP -c -o $@ $<

$(filter %32,$(HELPERS)): $(O)/%: $(O)/obj/m32/%.o
	$(call step,LD) $(CC) -m32 -static -pthread -o $@ $<

# Native tests and fuzzers, which also reach what the library hides

flags_for = $(if $(filter selftests/%,$(1)),$(TEST_FLAGS),$(SOURCE_FLAGS))
INTERNAL_DIRS := userlib/lib $(SHARED_DIRS)

$(O)/obj/sanitized/%.o: %.c | $(HARNESS)
	$(call step,CC) $(CC) $(call flags_for,$<) $(SANITIZE) -MMD -MP -c -o $@ $<

$(O)/obj/fuzz/%.o: %.c | $(HARNESS)
	$(call step,CC) $(FUZZ_CC) $(call flags_for,$<) $(SANITIZE) -fsanitize=fuzzer-no-link \
		-MMD -MP -c -o $@ $<

$(O)/obj/sanitized/internal.a $(O)/obj/fuzz/internal.a: $(O)/obj/%/internal.a: \
		$$(call contents,$$*,$(INTERNAL_DIRS))
	$(archive)

$(O)/obj/sanitized/tests.a: $(call contents,sanitized,selftests/common)
	$(archive)

# Older sanitizer runtimes crash under wide address randomisation, hence -no-pie.
link_sanitized = $(call step,LD) $(1) $(SANITIZE) -no-pie -pthread -o $@ $(inputs)

$(O)/selftests/native/%: $(O)/obj/sanitized/selftests/native/%.o $(O)/obj/sanitized/tests.a \
		$(O)/obj/sanitized/internal.a
	$(call link_sanitized,$(CC)) $(TEST_LIBS)

$(patsubst %.c,$(O)/%,$(wildcard selftests/native/sqlite_*_test.c)): \
	$(filter-out %/main.o,$(call objects,sanitized,userlib/sqlite))

$(O)/selftests/fuzz/%: $(O)/obj/fuzz/selftests/fuzz/%.o $(O)/obj/fuzz/internal.a
	$(call link_sanitized,$(FUZZ_CC)) -fsanitize=fuzzer $(TEST_LIBS)

SANITIZED_PROGRAMS := $(addprefix $(O)/sanitized/,$(PROGRAM_NAMES))
$(SANITIZED_PROGRAMS): $(O)/sanitized/%: $$(call contents,sanitized,$$($$*_DIR)) \
		$(O)/obj/sanitized/internal.a
	$(call link_sanitized,$(CC)) $($*_LIBS)

# Guests

# $(call build,TARGETS): with KEEP_GOING=1, go on with whatever could be built.
build = $(MAKE) -s $(PARALLEL) $(if $(KEEP_GOING),-k) $(LIBRARY) $(1) $(if $(KEEP_GOING),|| true)
GUEST_PROGRAMS := $(PROGRAMS) $(EXAMPLES) $(HELPERS)

# $(call boot,KERNEL,FILES): the runner's command line. Each file keeps its place
# in the tree, under /provlink; the runner links programs into PATH.
boot = selftests/vm/run --kernel $(1) --module $(O)/module/$(1)/provlink.ko \
	$(foreach f,$(2),$(if $(KEEP_GOING),--optional-file,--file) $(f):$(call guest_path,$(f))) \
	--file $(O)/lib/$(SONAME):/usr/lib/$(SONAME)
guest_path = $(if $(filter $(PROGRAMS),$(1)),/usr/bin/$(notdir $(1)),/provlink/$(1:$(O)/%=%))

# Scripts and data that tests may read.
GUEST_DATA := $(wildcard README.md Documentation userlib/cli/*.bash) selftests/scripts/run-test \
	$(filter-out %.c %.h %_test.sh, \
		$(wildcard selftests/common/* selftests/guest/*/* userlib/examples/*))

# The debug kernel runs programs ten times slower, so it is spared the tests that are about
# them and not the driver, unless they are asked for.
PROGRAM_TESTS := $(if $(TESTS),,$(foreach t,$(GUEST_TESTS), \
	$(if $(filter cli_% content_% examples_% manager_% sqlite_%,$(notdir $(t))),$(t))))
tests_on = $(strip $(if $(filter debug,$(1)), \
	$(DEBUG_TESTS) $(filter-out $(PROGRAM_TESTS),$(GUEST_TESTS)),$(GUEST_TESTS)))
boot_all = $(call boot,$(1),$(GUEST_PROGRAMS) $(GUEST_DATA) $(call tests_on,$(1))) \
	--program bash --program jq --program sqlite3 --program rsync
boot_tests = $(call boot_all,$(1)) $(foreach f,$(call tests_on,$(1)),--test $(call guest_path,$(f)))

VM_KERNEL := $(or $(KERNEL),6.12)

# The guest's shell expands the command; make must not.
override RUN := $(value RUN)
export RUN

.PHONY: vm demo check check-loaded coverage bench soak known-tests

vm: known-tests
	@selftests/vm/setup build guest test $(if $(filter debug kcsan,$(VM_KERNEL)),debug)
	@+$(call build,$(GUEST_PROGRAMS) $(call tests_on,$(VM_KERNEL)) $(VM_PROGRAMS))
	@$(MAKE) module KERNEL=$(VM_KERNEL)
	@$(call boot_all,$(VM_KERNEL)) $(addprefix --program ,$(VM_PROGRAMS)) $(VM_OPTIONS) \
		$(if $(RUN),-- "$$RUN")

demo:
	@selftests/vm/setup build guest
	@echo 'Building the library and the programs'
	@+$(call build,$(PROGRAMS) $(EXAMPLES))
	@$(MAKE) module KERNEL=$(VM_KERNEL)
	@$(call boot,$(VM_KERNEL),$(PROGRAMS) $(EXAMPLES) selftests/vm/demo.sh) $(VM_OPTIONS) \
		--program sqlite3 -- 'sh /provlink/selftests/vm/demo.sh'

# A suite is the tests of one machine. The slowest come first, to start first.
GUEST_SUITES := $(foreach kernel,$(filter-out none,$(KERNELS)), \
	$(if $(call tests_on,$(kernel)),$(kernel)))
RACE_TEST := $(if $(filter debug,$(KERNELS)),$(filter %/race_test,$(GUEST_TESTS)))
SUITES := $(strip $(GUEST_SUITES) $(if $(NATIVE_TESTS),native) $(if $(RACE_TEST),4-cpus))
GUEST_TIMEOUT ?= $(if $(LONG),7200,1800)
run_here = PROVLINK_SOURCE=$(CURDIR) PROVLINK_BUILD=$(O) PATH=$(1):$$PATH \
	env -u MAKEFLAGS -u MAKELEVEL -u O selftests/scripts/run-test

known-tests:
	$(if $(UNKNOWN_TESTS),$(error No such test: $(UNKNOWN_TESTS)),@:)

check: known-tests
	@selftests/vm/setup build guest test $(filter debug,$(SUITES))
	@echo 'Building the programs and the tests'
	@+$(call build,$(NATIVE_TESTS) \
		$(if $(filter selftests/native/%,$(NATIVE_TESTS)),user $(SANITIZED_PROGRAMS)) \
		$(foreach suite,$(GUEST_SUITES),$(GUEST_PROGRAMS) $(call tests_on,$(suite))))
	@+selftests/scripts/check $(O)/results $(JOBS) $(SUITES)

check-loaded: export PROVLINK_MODULE ?= \
	$(or $(wildcard $(O)/provlink.ko),$(shell modinfo -n provlink 2>/dev/null))
check-loaded: known-tests
	@+$(call build,$(GUEST_PROGRAMS) $(GUEST_TESTS))
	@selftests/scripts/require-loaded $(O)
	@+selftests/scripts/check $(O)/results 1 loaded

coverage: known-tests
	@selftests/vm/setup build guest test debug
	@+$(call build,$(GUEST_PROGRAMS) $(call tests_on,debug))
	@rm -rf $(O)/coverage
	@+selftests/scripts/check $(O)/results 1 coverage
	@selftests/scripts/coverage $(O)/module/coverage $(O)/coverage

suite-native:
	@$(call run_here,$(O)/sanitized) $(NATIVE_TESTS)

suite-loaded:
	@$(call run_here,$(O)/bin:$(O)/examples:$(O)/selftests/guest/programs) $(GUEST_TESTS)

suite-coverage:
	@selftests/vm/build-module debug $(O)/module/coverage PROVLINK_GCOV=y
	@$(call boot_tests,debug) --timeout $(GUEST_TIMEOUT) $(VM_OPTIONS) \
		--module $(O)/module/coverage/provlink.ko --output $(O)/coverage

suite-4-cpus:
	@$(MAKE) module KERNEL=debug
	@$(call boot,debug,$(RACE_TEST) selftests/scripts/run-test) --cpus 4 \
		--test $(call guest_path,$(RACE_TEST)) --timeout $(GUEST_TIMEOUT) $(VM_OPTIONS)

suite-%:
	@$(MAKE) module KERNEL=$*
	@$(call boot_tests,$*) --timeout $(GUEST_TIMEOUT) $(VM_OPTIONS)

.PHONY: check-all check-compat check-system record-abi

# Each part runs, whether or not an earlier one fails.
check-all:
	@failed=; \
	$(MAKE) check || failed="$$failed check"; \
	$(MAKE) check-compat LONG=1 || failed="$$failed check-compat"; \
	$(MAKE) check-system || failed="$$failed check-system"; \
	[ -z "$$failed" ] || { echo "check-all failed in:$$failed" >&2; exit 1; }

# Each mix of the release's parts and today's is a suite. selftests/compat/run has their parts.
MIXES ?= module library hosts clients old-module

check-compat:
	@selftests/vm/setup build guest test
	@selftests/compat/build $(O)/release
	@echo 'Building the programs of this tree and of the release'
	@+$(call build,$(PROGRAMS) $(EXAMPLES))
	@+selftests/scripts/check $(O)/results $(JOBS) $(addprefix mix-,$(MIXES))

suite-mix-%:
	@O=$(O) selftests/compat/run $* --timeout $(GUEST_TIMEOUT) $(VM_OPTIONS)

check-system:
	@selftests/vm/setup build docs deb guest system
	@GUEST_TIMEOUT=$(GUEST_TIMEOUT) selftests/system/run $(O)/selftests/system

record-abi: $(LIBRARY)
	@selftests/vm/setup test
	selftests/abi/describe library $< >selftests/abi/library.abi
	selftests/abi/describe layout >selftests/abi/layout.abi

bench soak:
	@+O=$(O) selftests/$@/run

include selftests/soak/Makefile
-include selftests/bench/Makefile
