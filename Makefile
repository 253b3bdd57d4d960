# SPDX-License-Identifier: LGPL-2.1-or-later

BUILD ?= build
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wmissing-prototypes $(if $(CI)$(WERROR),-Werror)
ALL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude -Iinclude/uapi -Ilib \
	$(shell $(PKG_CONFIG) --cflags json-c) $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -fPIC -fvisibility=hidden $(WARNINGS) $(CFLAGS)
LIB_LIBS = $(shell $(PKG_CONFIG) --libs json-c) -lm

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))

all: $(BUILD)/libhitag.a $(BUILD)/hitagd $(BUILD)/hitagctl

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/libhitag.a: $(call objects,lib)
	$(RM) $@ && $(AR) qcs $@ $^

$(BUILD)/hitagd: $(call objects,daemon) $(BUILD)/libhitag.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIB_LIBS) -pthread \
		$(shell $(PKG_CONFIG) --libs libsystemd inih libgpiod)

$(BUILD)/hitagctl: $(call objects,cli) $(BUILD)/libhitag.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIB_LIBS) $(shell $(PKG_CONFIG) --libs libsystemd)

UNIT_SUPPORT := $(filter-out $(BUILD)/obj/tests/unit/test-%,$(call objects,tests/unit))

$(BUILD)/unit-support.a: $(UNIT_SUPPORT)
	$(RM) $@ && $(AR) qcs $@ $^

$(BUILD)/tests/test-%: $(BUILD)/obj/tests/unit/test-%.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIB_LIBS) $(shell $(PKG_CONFIG) --libs check)

-include $(wildcard tests/*/rules.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

.PHONY: all
.SECONDARY:
