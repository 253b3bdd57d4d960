# SPDX-License-Identifier: LGPL-2.1-or-later

$(BUILD)/bench/campaign: $(BUILD)/obj/tests/bench/campaign.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK)

bench-campaign: $(BUILD)/bench/campaign
	$<

.PHONY: bench-campaign
