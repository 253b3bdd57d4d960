# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/clones: $(BUILD)/obj/tests/bench/clones.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-clones: $(BUILD)/bench/clones
	$< 910000

.PHONY: bench-clones
