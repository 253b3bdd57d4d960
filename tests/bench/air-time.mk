# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/air-time: $(BUILD)/obj/tests/bench/air-time.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-air-time: $(BUILD)/bench/air-time
	$<

.PHONY: bench-air-time
