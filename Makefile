# SPDX-License-Identifier: LGPL-2.1-or-later
# docs/development.md describes the targets.

VERSION := 0.2.0
SONAME := libhitag.so.1
SHARED_LIBRARY := $(SONAME).0.0

BUILD ?= build
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3
CFLAGS ?= -O2 -g
JOBS ?= $(shell nproc)

LIB_MODULES := json-c inih libzip sndfile
DAEMON_MODULES := libsystemd libgpiod
CLI_MODULES := libsystemd
BRIDGE_MODULES := libsystemd libmosquitto
MODULES := $(sort $(LIB_MODULES) $(DAEMON_MODULES) $(CLI_MODULES) $(BRIDGE_MODULES))

pkg_config = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)
sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$(1)))
# Installs the named groups of .ci/packages.txt, as far as they are missing.
install_packages = @.ci/install-packages $(1)
# Runs a command that downloads from Debian; if that fails, once more with fresh package lists.
fetch = @$(1) || { .ci/install-packages --update && $(1); }
# For $(MAKE): use every core, unless the caller chose a number.
PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

GPIOD_CFLAGS := $(if $(filter 1.%,$(call pkg_config,--modversion libgpiod)),,-DHAVE_LIBGPIOD_2)
MODULE_CFLAGS := $(patsubst -I%,-isystem %,$(call pkg_config,--cflags $(MODULES)))
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wmissing-prototypes
ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DHITAG_VERSION=\"$(VERSION)\" \
	$(GPIOD_CFLAGS) -Iinclude -Iinclude/uapi -Ilib $(MODULE_CFLAGS) $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -fPIC -fvisibility=hidden $(WARNINGS) $(if $(CI)$(WERROR),-Werror) $(CFLAGS)
LIB_LIBS := $(call pkg_config,--libs $(LIB_MODULES)) -lm
DAEMON_LIBS := $(call pkg_config,--libs $(DAEMON_MODULES)) -pthread
CLI_LIBS := $(call pkg_config,--libs $(CLI_MODULES))
BRIDGE_LIBS := $(call pkg_config,--libs $(BRIDGE_MODULES)) -pthread

# One short line for each step; V=1 shows the commands.
announce = $(if $(V),,@printf '  %-8s %s\n' '$(1)' '$(2)';)
say = $(call announce,$(1),$(or $(2),$@)) mkdir -p $(@D);
# As needed, so that the services do not load the libraries for captures.
LINK = $(call say,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) \
	-Wl,--as-needed $(LIB_LIBS)
ARCHIVE = $(call say,AR) $(RM) $@ && $(AR) qcs $@ $^

PROGRAMS := $(BUILD)/hitagd $(BUILD)/hitagctl $(BUILD)/hitag-mqtt

all: $(PROGRAMS) $(BUILD)/libhitag.a $(BUILD)/libhitag.so

# Stops with one clear line unless the programs $(1) and the libraries $(2) are there.
require = @missing=; \
	for tool in $(1); do command -v $$tool >/dev/null || missing="$$missing $$tool"; done; \
	for lib in $(2); do $(PKG_CONFIG) --exists $$lib 2>/dev/null || missing="$$missing $$lib"; done; \
	[ -z "$$missing" ] || { echo "Missing:$$missing. On Debian, run: make setup" >&2; exit 1; }

require-build-tools:
	$(call require,$(firstword $(CC)) $(firstword $(PKG_CONFIG)),$(MODULES))

setup:
	$(call install_packages,build)

$(BUILD)/obj/%.o: %.c | require-build-tools
	$(call say,CC,$<) $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/libhitag.a: $(call objects,lib)
	$(ARCHIVE)

$(BUILD)/$(SHARED_LIBRARY): $(call objects,lib) lib/libhitag.sym
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=lib/libhitag.sym,--no-undefined

$(BUILD)/libhitag.so: $(BUILD)/$(SHARED_LIBRARY)
	@ln -sf $(SHARED_LIBRARY) $(BUILD)/$(SONAME)
	@ln -sf $(SONAME) $@

# The programs also use parts of the library that it does not export, such as the file formats.
$(BUILD)/hitagd: $(call objects,daemon) $(BUILD)/libhitag.a
	$(LINK) $(DAEMON_LIBS)

$(BUILD)/hitagctl: $(call objects,cli) $(BUILD)/libhitag.a
	$(LINK) $(CLI_LIBS)

# It reads events with hitagctl's code, so that both give the same JSON.
$(BUILD)/hitag-mqtt: $(call objects,bridge) $(BUILD)/obj/cli/bus/event.o \
		$(BUILD)/obj/cli/bus/message.o $(BUILD)/libhitag.a
	$(LINK) $(BRIDGE_LIBS)

OVERLAYS := $(patsubst dts-overlays/%-overlay.dts,$(BUILD)/overlays/%.dtbo, \
	$(wildcard dts-overlays/*-overlay.dts))

overlays: $(OVERLAYS)

# dtc does not know the __dormant__ fragments of the Raspberry Pi's firmware.
$(BUILD)/overlays/%.dtbo: dts-overlays/%-overlay.dts
	$(call require,dtc)
	$(call say,DTC) dtc --symbols -W no-unit_address_vs_reg -O dtb -o $@ $<

MANUALS := $(patsubst docs/man/%.scd,$(BUILD)/man/%,$(wildcard docs/man/*.scd))

# The first line tells man that a page may have tables.
$(BUILD)/man/%: docs/man/%.scd
	$(call require,scdoc)
	$(call say,SCDOC) { printf '%s\n' "'\\\" t"; scdoc <$<; } >$@

manuals: $(MANUALS)

clean:
	$(RM) -r $(BUILD)

# Installing. A prefix that the system does not search gets its own etc, so nothing lands outside it.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),,$(PREFIX))/etc
# The system bus reads no policy from /usr/local.
BUSPOLICYDIR ?= $(if $(filter /usr/local,$(PREFIX)),$(SYSCONFDIR),$(DATADIR))/dbus-1/system.d
DKMSDIR = $(PREFIX)/src/lfafe-$(VERSION)
CONFIGURED := hitagd hitag-mqtt
config_of = $(DESTDIR)$(SYSCONFDIR)/$(1)/$(1).conf

define newline


endef

# Calls $(1) with the mode, the source and the destination of each installed file.
into = $(foreach file,$(3),$(call $(1),$(2),$(file),$(4)/$(notdir $(file)))$(newline))
define each_installed_file
$(call into,$(1),755,$(PROGRAMS),$(BINDIR))
$(call into,$(1),644,$(BUILD)/$(SHARED_LIBRARY),$(LIBDIR))
$(call $(1),link,$(SHARED_LIBRARY),$(LIBDIR)/$(SONAME))
$(call $(1),link,$(SONAME),$(LIBDIR)/libhitag.so)
$(call $(1),template,lib/libhitag.pc.in,$(LIBDIR)/pkgconfig/libhitag.pc)
$(call into,$(1),644,$(wildcard include/*.h),$(INCLUDEDIR))
$(call into,$(1),644,include/uapi/linux/lfafe.h,$(INCLUDEDIR)/linux)
$(call into,$(1),template,$(CONFIGURED:%=systemd/%.service),$(PREFIX)/lib/systemd/system)
$(call into,$(1),644,systemd/60-hitagd.rules,$(PREFIX)/lib/udev/rules.d)
$(foreach name,$(CONFIGURED), \
	$(call $(1),644,systemd/$(name).sysusers,$(PREFIX)/lib/sysusers.d/$(name).conf)$(newline))
$(call into,$(1),644,systemd/io.hitagd1.conf,$(BUSPOLICYDIR))
$(call into,$(1),template,systemd/io.hitagd1.service,$(DATADIR)/dbus-1/system-services)
$(call into,$(1),644,daemon/io.hitagd1.xml,$(DATADIR)/dbus-1/interfaces)
$(call $(1),644,cli/completion/hitagctl.bash,$(DATADIR)/bash-completion/completions/hitagctl)
$(call $(1),644,cli/completion/hitagctl.zsh,$(DATADIR)/zsh/site-functions/_hitagctl)
$(foreach n,1 5 8,$(call into,$(1),644,$(filter %.$(n),$(MANUALS)),$(DATADIR)/man/man$(n)))
$(call into,$(1),644,$(OVERLAYS),$(DATADIR)/lfafe/overlays)
$(foreach file,Kbuild include/uapi/linux/lfafe.h $(wildcard kernel/*), \
	$(call $(1),644,$(file),$(DKMSDIR)/$(file))$(newline))
$(call $(1),template,debian/dkms.conf.in,$(DKMSDIR)/dkms.conf)
endef

FILL_IN = sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	-e 's|@VERSION@|$(VERSION)|; s|/usr/bin/hitag|$(BINDIR)/hitag|'
install_644 = install -m 644 $(1)
install_755 = install -m 755 $(1)
install_link = ln -sf $(1)
install_template = $(FILL_IN) $(1) | install -m 644 /dev/stdin
put = $(call announce,INSTALL,$(DESTDIR)$(3)) umask 022; mkdir -p "$$(dirname '$(DESTDIR)$(3)')" && \
	$(call install_$(1),$(2)) '$(DESTDIR)$(3)'
take = $(call announce,REMOVE,$(DESTDIR)$(3)) $(RM) '$(DESTDIR)$(3)'

# Neither touches a configuration that has been edited.
install: all manuals overlays
	$(call each_installed_file,put)
	$(foreach name,$(CONFIGURED),@[ -e '$(call config_of,$(name))' ] || \
		install -D -m 644 systemd/$(name).conf '$(call config_of,$(name))'$(newline))

uninstall:
	$(call each_installed_file,take)
	$(foreach name,$(CONFIGURED),@! cmp -s systemd/$(name).conf '$(call config_of,$(name))' || \
		$(RM) '$(call config_of,$(name))'$(newline))
	@$(RM) '$(DESTDIR)$(DATADIR)/doc/hitagd/examples/hitag-mqtt.service' # of release 0.1.0
	@find '$(DESTDIR)$(DKMSDIR)' '$(DESTDIR)$(DATADIR)/lfafe' '$(DESTDIR)$(DATADIR)/doc/hitagd' \
		$(CONFIGURED:%='$(DESTDIR)$(SYSCONFDIR)/%') -type d -empty -delete 2>/dev/null || true

# From a copy, since dpkg-buildpackage writes into the source tree and beside it.
deb:
	$(call install_packages,build deb)
	@$(RM) -r $(BUILD)/deb && mkdir -p $(BUILD)/deb/source
	@tar -c .ci $(filter-out build $(BUILD),$(wildcard *)) | tar -x -C $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
	@$(RM) -r $(BUILD)/deb/source

include tests/tests.mk .ci/lint.mk
include $(sort $(wildcard tests/*/rules.mk tests/bench/*.mk))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

.PHONY: all clean deb install manuals overlays require-build-tools setup uninstall
.DELETE_ON_ERROR:
.SECONDARY:
