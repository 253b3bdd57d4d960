# SPDX-License-Identifier: LGPL-2.1-or-later
# Tests in clean Debian systems. They need root, and are too slow for CI.

SUITES ?= bookworm trixie

$(BUILD)/roots/bookworm $(BUILD)/roots/trixie:
	$(call install_packages,roots)
	tests/install/make-root $(@F) $@
