# SPDX-License-Identifier: LGPL-2.1-or-later
# hitagd-rigged is hitagd with the calls below led through tests/bus/rig.c.

RIGGED_CALLS := hitag_reader_open hitag_reader_set_heartbeat hitag_presence_poll hitag_write \
	hitag_reader_measure hitag_reader_get_gauge gpio_line_open gpio_line_set \
	gpio_line_close sd_journal_sendv

$(BUILD)/tests/hitagd-rigged: $(call objects,daemon) $(BUILD)/obj/tests/bus/rig.o $(BUILD)/libhitag.a
	$(LINK) $(DAEMON_LIBS) $(RIGGED_CALLS:%=-Wl,--wrap=%)

SANITIZED_PREREQUISITES += $(BUILD)/tests/hitagd-rigged

DBUS_NEXT := $(BUILD)/node/node_modules/dbus-next/package.json

$(DBUS_NEXT):
	@command -v node >/dev/null && command -v npm >/dev/null || .ci/install-packages node
	$(call say,NPM,dbus-next) npm install --prefix $(BUILD)/node --silent --no-audit --no-fund \
		--ignore-scripts --omit=optional dbus-next@0.10.2

$(BUILD)/tsan/%: FORCE
	@mkdir -p $(BUILD) && flock $(BUILD)/tsan.lock $(MAKE) --no-print-directory \
		BUILD=$(BUILD)/tsan CFLAGS='-O1 -g -fsanitize=thread' $@

TEST_PREREQUISITES += $(DBUS_NEXT) $(BUILD)/tsan/hitagd

# A program in which ThreadSanitizer has found something exits with 66, which fails its test.
test-tsan:
	$(call install_packages,build test)
	@$(MAKE) $(PARALLEL) all $(DBUS_NEXT) $(BROKER) \
		$(addprefix $(BUILD)/tsan/,hitagd hitag-mqtt tests/hitagd-rigged)
	@SANITIZED_FOLDER=tsan TSAN_OPTIONS=suppressions=$(CURDIR)/tests/bridge/tsan.supp \
		$(PYTHON) tests/runner.py --build $(BUILD) --jobs $(JOBS) $(or $(TESTS),tests/bus tests/bridge)

.PHONY: test-tsan
