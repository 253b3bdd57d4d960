# SPDX-License-Identifier: LGPL-2.1-or-later
# Building and running the tests. A tests/*/rules.mk adds what its tests need to
# TEST_PREREQUISITES, and what they need built under the sanitizers to SANITIZED_PREREQUISITES.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test-*.c))
UNIT_SUPPORT := $(filter-out $(BUILD)/obj/tests/unit/test-%,$(call objects,tests/unit))
CHECK_LIBS = $(call pkg_config,--libs check)
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

$(BUILD)/unit-support.a: $(UNIT_SUPPORT)
	$(ARCHIVE)

$(BUILD)/tests/test-%: $(BUILD)/obj/tests/unit/test-%.o $(BUILD)/unit-support.a $(BUILD)/libhitag.a
	$(LINK) $(CHECK_LIBS) $(LDLIBS)

unit-tests: $(UNIT_TESTS)

# Any file of the build can be had under ASan and UBSan, as $(BUILD)/sanitize/FILE.
SANITIZED = BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)'

$(BUILD)/sanitize/%: FORCE
	@mkdir -p $(BUILD) && flock $(BUILD)/sanitize.lock $(MAKE) --no-print-directory $(SANITIZED) $@

sanitize:
	@$(MAKE) $(PARALLEL) $(SANITIZED) sanitized-programs

.SECONDEXPANSION:
sanitized-programs: $(PROGRAMS) unit-tests $$(SANITIZED_PREREQUISITES)
test-programs: all unit-tests sanitize $$(TEST_PREREQUISITES)

# The packages come first, in a make of their own: pkg-config is asked while a makefile is read.
# Many tests wait on real time, so there is one more job than there are cores.
test:
	$(call install_packages,build test vm)
	@$(MAKE) $(PARALLEL) test-programs
	@$(PYTHON) tests/runner.py --build $(BUILD) --jobs $$(($(JOBS) + 1)) $(TESTS)

demo:
	$(call install_packages,build demo)
	@$(MAKE) $(PARALLEL) all
	@tests/demo/demo $(BUILD)

# One at a time, so that they do not disturb each other's figures.
BENCHMARKS = $(shell sed -n 's/^\(bench-[a-z0-9-]*\):.*/\1/p' $(MAKEFILE_LIST) | awk '!seen[$$0]++')

bench:
	$(call install_packages,build test vm bench)
	@$(MAKE) $(PARALLEL) all
	@$(MAKE) --no-print-directory -j1 --keep-going $(BENCHMARKS)

.PHONY: FORCE bench demo sanitize sanitized-programs test test-programs unit-tests
