# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/fast-page: $(BUILD)/obj/tests/bench/fast-page.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-decoding: $(BUILD)/bench/fast-page $(BUILD)/hitagctl
	$<
	PYTHONPATH=tests $(PYTHON) -B tests/bench/decoding.py $(BUILD)/hitagctl $(BUILD)/bench/noise.svg

.PHONY: bench-decoding
