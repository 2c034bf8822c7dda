# SPDX-License-Identifier: GPL-2.0-only

obj-m := provlink.o

# What exists
provlink-y := core.o user.o text.o registry.o policy.o access.o epoch.o spin.o process.o \
	handle.o declaration.o service.o provider.o lookup.o manager.o connection.o record.o \
	buffer.o parcel.o call.o entry.o trace.o
# What happens
provlink-y += cascade.o launch.o cycle.o retire.o reference.o acquire.o publish.o client.o \
	serve.o observer.o grant.o report.o declare.o assign.o configure.o event.o history.o \
	snapshot.o death.o
# Ways in
provlink-y += hooks.o ioctl.o debugfs.o device.o
provlink-$(CONFIG_MMU_NOTIFIER) += memory.o

provlink-$(CONFIG_PROVLINK_KUNIT_TEST) += $(patsubst $(src)/driver/%.c,%.o, \
	$(wildcard $(src)/driver/tests/*.c))

provlink-y := $(addprefix driver/,$(provlink-y))

ccflags-y := -I$(src)/uapi -DPROVLINK_VERSION_STRING=\"$(file < $(src)/VERSION)\"
CFLAGS_driver/trace.o := -I$(src)/driver

GCOV_PROFILE := $(PROVLINK_GCOV)
