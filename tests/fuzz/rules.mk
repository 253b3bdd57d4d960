# SPDX-License-Identifier: LGPL-2.1-or-later
# `make fuzz` runs each target for FUZZ_SECONDS, and `make fuzz-NAME` one of them. An input that
# fails is saved in $(BUILD)/fuzz/found; once mended, it belongs in tests/fuzz/corpus/NAME.

FUZZ_SECONDS ?= 300
FUZZ_CC ?= /usr/bin/clang
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/fuzz-*.c))
FUZZ_MAIN ?= $(BUILD)/obj/tests/fuzz/replay.o

$(BUILD)/tests/fuzz-%: $(BUILD)/obj/tests/fuzz/fuzz-%.o $(BUILD)/obj/tests/fuzz/fuzz.o $(FUZZ_MAIN) \
		$(BUILD)/libhitag.a
	$(LINK) $(FUZZ_LDFLAGS)

$(BUILD)/tests/fuzz-settings: $(BUILD)/obj/daemon/config.o
$(BUILD)/tests/fuzz-settings: FUZZ_LDFLAGS = -Wl,--wrap=key_file_load

SANITIZED_PREREQUISITES += $(FUZZERS:%=$(BUILD)/tests/%)

fuzz:
	@$(MAKE) --no-print-directory -j1 --keep-going $(FUZZERS)

$(FUZZERS): fuzz-%:
	$(call install_packages,build fuzz)
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/fuzz CC=$(FUZZ_CC) FUZZ_MAIN= \
		CFLAGS='-O1 -g $(SANITIZERS) -fsanitize=fuzzer' $(BUILD)/fuzz/tests/$@
	@mkdir -p $(BUILD)/fuzz/corpus/$* $(BUILD)/fuzz/found
	$(BUILD)/fuzz/tests/$@ -max_total_time=$(FUZZ_SECONDS) -max_len=32768 -timeout=30 \
		-print_final_stats=1 -artifact_prefix=$(BUILD)/fuzz/found/$*- \
		$(BUILD)/fuzz/corpus/$* tests/fuzz/corpus/$*

.PHONY: fuzz $(FUZZERS)
