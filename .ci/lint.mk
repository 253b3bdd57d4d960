# SPDX-License-Identifier: LGPL-2.1-or-later
# `make lint` checks the whole tree; `make lint FILES="lib/sim cli/main.c"` only what is named.

# Debian's tools, whatever comes first on the PATH: their verdicts differ between versions.
CLANG_FORMAT ?= /usr/bin/clang-format
CLANG_TIDY ?= /usr/bin/clang-tidy
SHELLCHECK ?= /usr/bin/shellcheck
CHECKPATCH ?= $(BUILD)/lint/kernel/checkpatch.pl

lint:
	$(call install_packages,build lint)
	@$(MAKE) $(PARALLEL) --keep-going --output-sync=target run-linters

format:
	$(CLANG_FORMAT) -i $(USER_CODE)

ifneq ($(filter run-linters format lint-%,$(MAKECMDGOALS)),)

LINTED := $(sort $(patsubst ./%,%,$(shell find $(or $(FILES),.) \
	\( -path ./build -o -path ./$(BUILD) -o -name .git -o -name __pycache__ \
	-o -path './debian/*/*' \) -prune -o -type f -print)))
# Those of the files $(2) whose first line matches $(1).
starting_with = $(shell awk 'FNR == 1 && /$(1)/ { print FILENAME } { nextfile }' $(2) /dev/null)

C_CODE := $(filter %.c %.h,$(LINTED))
KERNEL_CODE := $(call starting_with,: GPL-2.0-only,$(C_CODE))
USER_CODE := $(filter-out $(KERNEL_CODE),$(C_CODE))
SHELL_CODE := $(sort $(filter %.sh %.bash,$(LINTED)) \
	$(call starting_with,^..\/.*[\/ ](ba)?sh$$,$(LINTED)))
PYTHON_CODE := $(filter %.py,$(LINTED))

run-linters: $(if $(PYTHON_CODE),lint-mypy lint-flake8) $(if $(SHELL_CODE),lint-shell) \
	$(if $(KERNEL_CODE),lint-checkpatch lint-sparse) $(if $(USER_CODE),lint-format) \
	lint-licences $(patsubst %.c,$(BUILD)/lint/%.tidy,$(filter %.c,$(USER_CODE)))

lint-format:
	@$(CLANG_FORMAT) --dry-run --Werror $(USER_CODE)

# Steps for one function. The default of 225,000 takes most of lint's time.
ANALYZER_BUDGET ?= -Xclang -analyzer-config -Xclang max-nodes=30000

# The object file stands for the source and every header that it includes.
$(BUILD)/lint/%.tidy: $(BUILD)/obj/%.o .clang-tidy
	$(call say,TIDY,$*.c) $(CLANG_TIDY) --quiet $*.c -- $(ALL_CPPFLAGS) -std=gnu11 \
		-fno-caret-diagnostics $(ANALYZER_BUDGET) $(WARNINGS) && touch $@

$(BUILD)/lint/kernel/checkpatch.pl:
	$(call fetch,.ci/fetch-checkpatch $(@D))

lint-checkpatch: $(CHECKPATCH)
	@$(CHECKPATCH) --no-tree --strict --quiet --terse --show-types --file $(KERNEL_CODE)

lint-shell:
	@$(SHELLCHECK) --external-sources $(SHELL_CODE)

lint-flake8:
	@$(PYTHON) -m flake8 $(PYTHON_CODE)

# Folder by folder, since each may have a conftest.py.
lint-mypy:
	@status=0; $(foreach folder,$(sort $(dir $(PYTHON_CODE))), \
		MYPYPATH=$(folder):tests $(PYTHON) -m mypy --config-file .mypy.ini \
		--cache-dir $(BUILD)/lint/mypy $(filter $(wildcard $(folder)*.py),$(PYTHON_CODE)) \
		|| status=1;) exit $$status

lint-licences:
	@! grep -L SPDX-License-Identifier: $(C_CODE) $(SHELL_CODE) $(PYTHON_CODE) \
		$(filter %.mk %.dts %.dtsi %.yaml,$(LINTED)) Makefile | sed 's/$$/: no SPDX line/' | grep .

endif

.PHONY: format lint lint-checkpatch lint-flake8 lint-format lint-licences lint-mypy lint-shell \
	lint-sparse run-linters
