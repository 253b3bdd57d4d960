# SPDX-License-Identifier: LGPL-2.1-or-later
# docs/development.md describes the targets.

VERSION := 0.1.0
SONAME := libhitag.so.1
SHARED_LIBRARY := $(SONAME).0.0

BUILD ?= build
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3
CFLAGS ?= -O2 -g
JOBS ?= $(shell nproc)

LIB_MODULES := json-c inih
DAEMON_MODULES := libsystemd libgpiod
CLI_MODULES := libsystemd
MODULES := $(sort $(LIB_MODULES) $(DAEMON_MODULES) $(CLI_MODULES))

pkg_config = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)
sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$(1)))
# Installs the named groups of .ci/packages.txt, as far as they are missing.
install_packages = @.ci/install-packages $(1)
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

# One short line for each step; V=1 shows the commands.
say = $(if $(V),,@printf '  %-8s %s\n' '$(1)' '$(or $(2),$@)';) mkdir -p $(@D);
LINK = $(call say,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^) $(LIB_LIBS)
ARCHIVE = $(call say,AR) $(RM) $@ && $(AR) qcs $@ $^

PROGRAMS := $(BUILD)/hitagd $(BUILD)/hitagctl

all: $(PROGRAMS) $(BUILD)/libhitag.a $(BUILD)/libhitag.so

require-build-tools:
	@missing=; \
	for tool in $(firstword $(CC)) $(firstword $(PKG_CONFIG)); do \
		command -v $$tool >/dev/null || missing="$$missing $$tool"; \
	done; \
	for module in $(MODULES); do \
		$(PKG_CONFIG) --exists $$module 2>/dev/null || missing="$$missing $$module"; \
	done; \
	[ -z "$$missing" ] || { \
		echo "Missing:$$missing. On Debian, \`make setup\` installs what the build needs." >&2; \
		exit 1; \
	}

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

clean:
	$(RM) -r $(BUILD)

include tests/tests.mk .ci/lint.mk
include $(sort $(wildcard tests/*/rules.mk tests/bench/*.mk))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

.PHONY: all clean require-build-tools setup
.DELETE_ON_ERROR:
.SECONDARY:
