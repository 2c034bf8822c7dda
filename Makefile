# SPDX-License-Identifier: GPL-2.0-only
#
# Sources are found by their place in the tree. Everything is built under O.
# Documentation/testing.rst describes the targets and their variables.

O ?= build
override O := $(abspath $(O))
KDIR ?= /lib/modules/$(shell uname -r)/build
JOBS ?= $(shell nproc)
VERSION := $(file < VERSION)

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDARY:

# Parallel unless the caller has chosen a number of jobs.
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

# $(call step,VERB) starts the recipe that makes $@. V=1 shows the commands.
step = $(if $(V),,@printf '  %-5s %s\n' $(1) $(@:$(O)/%=%);) mkdir -p $(@D) &&

.PHONY: all module setup lint compile_commands.json docs man deb clean
all: user module

include userlib/Makefile
include selftests/Makefile

module:
ifdef KERNEL
	@selftests/vm/build-module $(KERNEL) $(O)/module/$(KERNEL) $(MODULE_FLAGS)
else
	@selftests/vm/build-module $(abspath $(KDIR)) $(O)/module/host $(MODULE_FLAGS)
	@cp $(O)/module/host/provlink.ko $(O)/
endif

setup:
	@selftests/vm/setup

lint:
	@selftests/vm/setup build test lint
	@$(MAKE) $(HARNESS)
	@O=$(O) SOURCE_FLAGS='$(SOURCE_FLAGS)' TEST_FLAGS='$(TEST_FLAGS)' \
		selftests/scripts/lint $(FILES)

# The driver's entries are for the headers of a guest's kernel, so none need be installed.
compile_commands.json:
	@selftests/vm/setup build guest test
	@$(MAKE) $(HARNESS) module KERNEL=$(VM_KERNEL)
	@SOURCE_FLAGS='$(SOURCE_FLAGS)' TEST_FLAGS='$(TEST_FLAGS)' \
		selftests/scripts/compile-commands $(O)/module/$(VM_KERNEL) >$(O)/$@
	@mv $(O)/$@ $@

docs:
	@selftests/vm/setup docs
	@$(MAKE) man
	source=$$(selftests/vm/kernel source) && KERNEL_SOURCE=$$source \
		/usr/bin/python3 -B -m sphinx -q -W --keep-going -b html \
		-d $(O)/doctrees Documentation $(O)/html

deb:
	@selftests/vm/setup build docs deb
	env -u MAKEFLAGS -u O dpkg-buildpackage --build=binary --no-sign

clean:
	rm -rf $(addprefix $(O)/,bin coverage doctrees examples fuzz html include install lib \
		lint man module obj provlink.ko release results sanitized selftests)

-include $(shell find $(O)/obj -name '*.d' 2>/dev/null)
