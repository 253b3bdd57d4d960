# SPDX-License-Identifier: LGPL-2.1-or-later
# Other architectures and newer kernels, in a Debian 13 root. These need root.

CROSS_ROOT := $(BUILD)/roots/cross
in_cross_root = tests/install/enter-root $(CROSS_ROOT) '$(1)'

$(CROSS_ROOT)/prepared: tests/cross/prepare | $(BUILD)/roots/trixie
	@[ -d $(@D) ] || cp -a $| $(@D)
	$(call in_cross_root,tests/cross/prepare)
	touch $@

test-cross: test-cross-module test-pi3 test-armhf

test-cross-module: $(CROSS_ROOT)/prepared
	$(call in_cross_root,tests/cross/build-modules)

test-pi3: test-cross-module
	$(call in_cross_root,make BUILD=/build overlays; tests/cross/boot-pi3)

ARMHF := BUILD=/build/armhf CC=arm-linux-gnueabihf-gcc PKG_CONFIG=arm-linux-gnueabihf-pkg-config

test-armhf: $(CROSS_ROOT)/prepared
	$(call in_cross_root,make -j$(JOBS) $(ARMHF) WERROR=1 all unit-tests)
	$(call in_cross_root,python3 tests/runner.py --build /build/armhf --jobs $(JOBS) \
		--emulator qemu-arm $(TESTS))

.PHONY: test-armhf test-cross test-cross-module test-pi3
