# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/fast-page $(BUILD)/bench/decoding: $(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o \
		$(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-decoding: $(BUILD)/bench/fast-page $(BUILD)/bench/decoding $(BUILD)/hitagctl
	$<
	$(BUILD)/bench/decoding
	PYTHONPATH=tests $(PYTHON) -B tests/bench/decoding.py $(BUILD)/hitagctl $(BUILD)/bench/noise.svg

.PHONY: bench-decoding
