# SPDX-License-Identifier: LGPL-2.1-or-later

TEST_PREREQUISITES += manuals

# Records all that the tree offers today as released.
baselines: all
	EXTEND_BASELINES=1 BUILD=$(BUILD) $(PYTHON) -m pytest -q -p no:cacheprovider \
		tests/release/test_compatibility.py

.PHONY: baselines
