# SPDX-License-Identifier: LGPL-2.1-or-later

BROKER := $(BUILD)/broker/mosquitto

$(BROKER):
	$(call fetch,tests/bridge/fetch-broker $(@D))

TEST_PREREQUISITES += $(BROKER)

bench-mqtt: $(PROGRAMS) $(BROKER)
	@$(PYTHON) tests/bridge/bench.py $(BUILD)

.PHONY: bench-mqtt
