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

# The tests in a virtual machine. docs/driver.md describes the variables.

VM_KERNEL ?= amd64
VM_TESTS ?= tests/vm
VM := $(BUILD)/vm/$(VM_KERNEL)
BOARD_SOURCES := $(wildcard tests/vm/board/* kernel/compat.*)
BOARD_DIR ?= $(BUILD)/board
GUEST_PROGRAMS := $(addprefix $(BUILD)/vm/,abi ask-uid operate play-tags)
GUEST_OBJECTS := $(BUILD)/obj/tests/vm/guest

# The test board, for KDIR.
board:
	@$(call copy_sources,$(BOARD_SOURCES),$(BOARD_DIR))
	+$(call announce,KBUILD,$(BOARD_DIR)/lfboard.ko) \
		$(call kbuild,$(BOARD_DIR)/tests/vm/board,$(KDIR)) modules
	@cp $(BOARD_DIR)/tests/vm/board/lfboard.ko $(BOARD_DIR)

$(BUILD)/vm/%/kernel/vmlinuz:
	$(call fetch,tests/vm/fetch-kernel $* $(@D))

$(BUILD)/vm/debug/kernel/vmlinuz: tests/vm/debug.config
	$(call fetch,JOBS=$(JOBS) tests/vm/build-kernel $< $(@D))

FOR_VM = --no-print-directory KDIR=$(VM)/kernel/build

$(VM)/module/lfafe.ko: $(MODULE_SOURCES) $(VM)/kernel/vmlinuz
	@$(MAKE) $(FOR_VM) MODULE_DIR=$(@D) module && touch $@

$(VM)/board/lfboard.ko: $(BOARD_SOURCES) $(VM)/kernel/vmlinuz
	@$(MAKE) $(FOR_VM) BOARD_DIR=$(@D) board

$(BUILD)/vm/abi: $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/vm/guest/abi-*.c))
$(GUEST_PROGRAMS): $(BUILD)/vm/%: $(GUEST_OBJECTS)/%.o $(GUEST_OBJECTS)/support.o $(BUILD)/libhitag.a
	$(LINK)

# The guest runs the host's programs, so on another architecture its tests are skipped.
ifeq ($(shell uname -m),x86_64)
vm-parts: $(PROGRAMS) $(GUEST_PROGRAMS) $(VM)/module/lfafe.ko $(VM)/board/lfboard.ko
endif

TEST_PREREQUISITES += vm-parts
IN_VM = BUILD=$(abspath $(BUILD)) VM_KERNEL=$(VM_KERNEL) $(PYTHON)

test-vm:
	$(call install_packages,build test vm)
	@$(MAKE) $(PARALLEL) vm-parts
	@$(IN_VM) -m pytest -p no:cacheprovider -q $(VM_TESTS) $(PYTEST_FLAGS)

# Without the tests of the stack, since no tag would take a frame of so slow a kernel.
test-vm-debug:
	$(call install_packages,build kernel)
	@$(MAKE) --no-print-directory test-vm VM_KERNEL=debug VM_CPUS=2 \
		VM_TESTS='tests/vm/test_driver.py tests/vm/test_races.py'

test-vm-mutants:
	$(call install_packages,build test vm)
	@$(MAKE) $(PARALLEL) vm-parts
	@MAKEFLAGS= $(IN_VM) tests/vm/mutants.py $(MUTANTS)

bench-vm: vm-parts
	@$(IN_VM) tests/vm/air_time.py

# Sparse only warns, so any output is a failure.
lint-sparse: $(VM)/kernel/vmlinuz
	@$(MAKE) $(FOR_VM) -s V= W=1 C=2 MODULE_DIR=$(VM)/sparse BOARD_DIR=$(VM)/sparse-board \
		announce=@ module board >$(VM)/sparse.log 2>&1; status=$$?; \
		! grep . $(VM)/sparse.log && exit $$status

.PHONY: bench-vm board lint-sparse module test-vm test-vm-debug test-vm-mutants vm-parts
