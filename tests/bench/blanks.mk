# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/blanks: $(BUILD)/obj/tests/bench/blanks.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-blanks: $(BUILD)/bench/blanks
	$< ids 18 900000
	$< campaign 1260 756000

.PHONY: bench-blanks
