# SPDX-License-Identifier: GPL-2.0-only

# A build outside the kernel's tree has no Kconfig.
ifneq ($(KBUILD_EXTMOD),)
CONFIG_PROVLINK := m
endif
obj-$(CONFIG_PROVLINK) := provlink.o

# Inside the tree of a kernel before 6.10, $(src) is relative to $(srctree).
provlink-top := $(if $(wildcard $(src)/VERSION),$(src),$(srctree)/$(src))

# The folders are layers, from the top down.
provlink-y := main.o dispatch.o hooks.o debugfs.o
provlink-y += $(addprefix ioctl/,acquire.o call.o configure.o declare.o encode.o event.o fetch.o \
	find.o grant.o manager.o not_responding.o observe.o publish.o records.o reference.o \
	retire.o serve.o snapshot.o use.o)
provlink-y += $(addprefix lifecycle/,cascade.o cycle.o death.o launch.o reaper.o reference.o \
	retire.o teardown.o tell.o trace.o)
provlink-$(CONFIG_MMU_NOTIFIER) += lifecycle/memory.o
provlink-y += $(addprefix transport/,buffer.o call.o files.o parcel.o sealed.o)
provlink-y += $(addprefix history/,log.o monitor.o record.o)
provlink-y += $(addprefix object/,connection.o declaration.o handle.o kill.o lookup.o \
	managed_host.o mark.o names.o observer.o process.o provider.o service.o task_info.o)
provlink-y += $(addprefix access/,acl.o policy.o)
provlink-y += $(addprefix base/,core.o epoch.o job.o quota.o registry.o spin.o text.o timer.o)

provlink-$(CONFIG_PROVLINK_KUNIT_TEST) += $(patsubst $(provlink-top)/driver/%.c,%.o, \
	$(wildcard $(provlink-top)/driver/tests/*.c))

provlink-y := $(addprefix driver/,$(provlink-y))

ccflags-y := -I$(provlink-top)/driver -I$(provlink-top)/uapi \
	-DPROVLINK_VERSION_STRING=\"$(file < $(provlink-top)/VERSION)\"

GCOV_PROFILE := $(PROVLINK_GCOV)
