# SPDX-License-Identifier: GPL-2.0-only

obj-m := provlink.o

# The folders are layers, from the top down.
provlink-y := main.o dispatch.o hooks.o debugfs.o
provlink-y += $(addprefix ioctl/,acquire.o call.o configure.o declare.o encode.o event.o \
	fetch.o grant.o manager.o not_responding.o publish.o records.o serve.o snapshot.o use.o)
provlink-y += $(addprefix lifecycle/,cascade.o cycle.o death.o launch.o reference.o retire.o \
	trace.o)
provlink-y += $(addprefix transport/,buffer.o call.o files.o parcel.o sealed.o)
provlink-y += $(addprefix object/,connection.o declaration.o handle.o lookup.o managed_host.o \
	observer.o process.o provider.o record.o service.o)
provlink-$(CONFIG_MMU_NOTIFIER) += object/memory.o
provlink-y += $(addprefix access/,acl.o policy.o)
provlink-y += $(addprefix base/,core.o epoch.o quota.o registry.o spin.o text.o)

provlink-$(CONFIG_PROVLINK_KUNIT_TEST) += $(patsubst $(src)/driver/%.c,%.o, \
	$(wildcard $(src)/driver/tests/*.c))

provlink-y := $(addprefix driver/,$(provlink-y))

ccflags-y := -I$(src)/driver -I$(src)/uapi \
	-DPROVLINK_VERSION_STRING=\"$(file < $(src)/VERSION)\"

GCOV_PROFILE := $(PROVLINK_GCOV)
