# SPDX-License-Identifier: LGPL-2.1-or-later

KDIR ?= /lib/modules/$(shell uname -r)/build
MODULE_DIR ?= $(BUILD)/module
MODULE_SOURCES := Kbuild $(wildcard kernel/*) include/uapi/linux/lfafe.h

# Kbuild writes beside the sources, so it works on copies. BTF would need pahole and a vmlinux.
copy_sources = mkdir -p $(2) && cp -pu --parents $(1) $(2)
kbuild = $(MAKE) $(if $(V),,-s) -C $(2) M=$(abspath $(1)) CONFIG_DEBUG_INFO_BTF_MODULES= \
	$(if $(CI)$(WERROR),KCFLAGS=-Werror)

module:
	@[ -e '$(KDIR)/Makefile' ] || \
		{ echo "No kernel headers in $(KDIR); install them, or set KDIR" >&2; exit 1; }
	@$(call copy_sources,$(MODULE_SOURCES),$(MODULE_DIR))
	+$(call announce,KBUILD,$(MODULE_DIR)/lfafe.ko) $(call kbuild,$(MODULE_DIR),$(KDIR)) modules

.PHONY: module
