# SPDX-License-Identifier: MIT
#
# The library, the programs and the examples. Included by the top Makefile.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
UNITDIR ?= $(PREFIX)/lib/systemd/system
CFLAGS ?= -O2 -g
OBJCOPY ?= objcopy
RST2MAN ?= rst2man

COMMON_FLAGS := -std=gnu11 -pthread -Wall -Wextra -D_GNU_SOURCE \
	-DPROVLINK_VERSION_STRING=\"$(VERSION)\" -Iuapi -Iuserlib/include -iquote userlib
SOURCE_FLAGS := $(COMMON_FLAGS) -Wmissing-prototypes -Wstrict-prototypes

# $(call objects,FLAVOUR,DIRECTORIES): each flavour is one way to compile.
objects = $(patsubst %.c,$(O)/obj/$(1)/%.o, \
	$(sort $(wildcard $(addsuffix /*.c,$(2)) $(addsuffix /*/*.c,$(2)))))

# Depending on the directories too notices a source that has been removed.
contents = $(call objects,$(1),$(2)) $(wildcard $(addsuffix /.,$(2)) $(addsuffix /*/.,$(2)))

inputs = $(filter %.o,$^) $(filter %.a %.so,$^)
archive = $(call step,AR) rm -f $@ && $(AR) rcsD $@ $(inputs)
link = $(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -pthread -Wl,--as-needed -o $@ $(inputs)
RUN_IN_PLACE := -Wl,-rpath,$(O)/lib

$(O)/obj/plain/userlib/lib/%.o: PART_FLAGS := -fPIC -fvisibility=hidden
# A scan calls into libraries a dozen times for each row, and this saves a jump in each call.
$(O)/obj/plain/userlib/sqlite/%.o: PART_FLAGS := -fno-plt
$(O)/obj/plain/userlib/%.o: userlib/%.c VERSION
	$(call step,CC) $(CC) $(SOURCE_FLAGS) $(PART_FLAGS) $(CPPFLAGS) $(CFLAGS) \
		-MMD -MP -c -o $@ $<

# The library

SONAME := libprovlink.so.1
REALNAME := libprovlink.so.$(VERSION)
LIBRARY := $(O)/lib/libprovlink.so
HEADERS := $(patsubst userlib/include/%,%, \
	$(wildcard userlib/include/*.h userlib/include/provlink/*.h))

$(O)/lib/$(REALNAME): $(call contents,plain,userlib/lib) userlib/lib/libprovlink.map
	$(link) -shared -Wl,-soname,$(SONAME) -Wl,-z,defs \
		-Wl,--version-script=$(filter %.map,$^)

$(LIBRARY): $(O)/lib/$(REALNAME)
	$(call step,LN) ln -sf $(REALNAME) $(@D)/$(SONAME) && ln -sf $(SONAME) $@

# As one object with its hidden names made local, which could clash with a program's.
$(O)/obj/plain/libprovlink.o: $(call contents,plain,userlib/lib)
	$(call step,LD) $(CC) -r -nostdlib -o $@ $(inputs) && $(OBJCOPY) --localize-hidden $@

$(O)/lib/libprovlink.a: $(O)/obj/plain/libprovlink.o
	$(archive)

# The programs

provlink_DIR := userlib/cli
provlink_LIBS := -ljansson -lsmartcols -linih -lm
provlinkd_DIR := userlib/manager
# Bound at the start, or each new host would look up the functions that it calls.
provlinkd_LIBS := -linih -lsystemd -lm -Wl,-z,now
provlink-sqlite_DIR := userlib/sqlite
provlink-sqlite_LIBS := -lsqlite3 -licui18n -licuuc -lm

PROGRAM_NAMES := $(foreach name,provlink provlinkd provlink-sqlite, \
	$(if $(wildcard $($(name)_DIR)/*.c),$(name)))
PROGRAMS := $(addprefix $(O)/bin/,$(PROGRAM_NAMES))
EXAMPLES := $(patsubst userlib/%.c,$(O)/%,$(wildcard userlib/examples/*.c))
SHARED_DIRS := userlib/manifest userlib/common

$(O)/obj/plain/shared.a: $(call contents,plain,$(SHARED_DIRS))
	$(archive)

# bin/ runs where it is built; install/ is the same without the library's path.
.SECONDEXPANSION:
PROGRAM_INPUTS = $(call contents,plain,$($*_DIR)) $(O)/obj/plain/shared.a $(LIBRARY)

$(PROGRAMS): $(O)/bin/%: $$(PROGRAM_INPUTS)
	$(link) $($*_LIBS) $(RUN_IN_PLACE)

INSTALLABLE := $(addprefix $(O)/install/,$(PROGRAM_NAMES))
$(INSTALLABLE): $(O)/install/%: $$(PROGRAM_INPUTS)
	$(link) $($*_LIBS)

$(EXAMPLES): $(O)/%: $(O)/obj/plain/userlib/%.o $(LIBRARY)
	$(link) $(RUN_IN_PLACE)

USER_OBJECTS := $(call objects,plain,$(wildcard userlib/*))

.PHONY: user user-objects install uninstall
user-objects: $(USER_OBJECTS)
user: $(LIBRARY) $(O)/lib/libprovlink.a $(PROGRAMS) $(INSTALLABLE) $(EXAMPLES)

# Man pages: Documentation/man/NAME.SECTION.rst

MAN_PAGES := $(basename $(notdir $(wildcard Documentation/man/*.[1-8].rst)))
man_path = $(MANDIR)/man$(subst .,,$(suffix $(1)))/$(1)

man: $(addprefix $(O)/man/,$(MAN_PAGES))

$(O)/man/%: Documentation/man/%.rst
	$(call step,MAN) $(RST2MAN) --halt=warning $< $@

# Installation

HAVE_RST2MAN := $(shell command -v $(RST2MAN))
COMPLETIONS := $(wildcard userlib/cli/*.bash)
UNITS := $(wildcard userlib/manager/*.service.in)
completion_path = $(DATADIR)/bash-completion/completions/$(basename $(notdir $(1)))
unit_path = $(UNITDIR)/$(basename $(notdir $(1)))

define newline


endef

# $(call put,MODE,FILE,PATH) and $(call fill,TEMPLATE,PATH) each make a recipe line.
put = install -D -m $(1) $(2) '$(DESTDIR)$(3)'$(newline)
fill = sed $(foreach name,PREFIX BINDIR LIBDIR INCLUDEDIR VERSION,-e 's|@$(name)@|$($(name))|g') \
	$(1) | $(call put,644,/dev/stdin,$(2))
refresh_libraries = $(if $(DESTDIR),,if [ "$$(id -u)" = 0 ]; then ldconfig; fi)

install: user $(if $(HAVE_RST2MAN),man)
	$(foreach f,$(INSTALLABLE),$(call put,755,$(f),$(BINDIR)/$(notdir $(f))))
	$(foreach f,$(REALNAME) libprovlink.a,$(call put,644,$(O)/lib/$(f),$(LIBDIR)/$(f)))
	ln -sf $(REALNAME) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libprovlink.so'
	$(foreach f,$(HEADERS),$(call put,644,userlib/include/$(f),$(INCLUDEDIR)/$(f)))
	$(call put,644,uapi/linux/provlink.h,$(INCLUDEDIR)/linux/provlink.h)
	$(call fill,userlib/provlink.pc.in,$(LIBDIR)/pkgconfig/provlink.pc)
	$(foreach f,$(COMPLETIONS),$(call put,644,$(f),$(call completion_path,$(f))))
	$(foreach f,$(UNITS),$(call fill,$(f),$(call unit_path,$(f))))
ifneq ($(HAVE_RST2MAN),)
	$(foreach f,$(MAN_PAGES),$(call put,644,$(O)/man/$(f),$(call man_path,$(f))))
else
	@echo 'Not installing the man pages: $(RST2MAN), of python3-docutils, is missing'
endif
	$(refresh_libraries)

uninstall:
	rm -f $(foreach f,$(PROGRAM_NAMES),'$(DESTDIR)$(BINDIR)/$(f)') \
		$(foreach f,$(REALNAME) $(SONAME) libprovlink.so libprovlink.a \
			pkgconfig/provlink.pc,'$(DESTDIR)$(LIBDIR)/$(f)') \
		$(foreach f,$(HEADERS) linux/provlink.h,'$(DESTDIR)$(INCLUDEDIR)/$(f)') \
		$(foreach f,$(COMPLETIONS),'$(DESTDIR)$(call completion_path,$(f))') \
		$(foreach f,$(UNITS),'$(DESTDIR)$(call unit_path,$(f))') \
		$(foreach f,$(MAN_PAGES),'$(DESTDIR)$(call man_path,$(f))')
	[ ! -d '$(DESTDIR)$(INCLUDEDIR)/provlink' ] || \
		rmdir --ignore-fail-on-non-empty '$(DESTDIR)$(INCLUDEDIR)/provlink'
	$(refresh_libraries)
