# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/scenes: $(BUILD)/obj/tests/bench/scenes.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-scenes: $(BUILD)/bench/scenes
	$<

.PHONY: bench-scenes
