# SPDX-License-Identifier: LGPL-2.1-or-later

bench-daemon: $(BUILD)/hitagd
	@$(PYTHON) tests/bench/daemon.py $(BUILD)/hitagd

.PHONY: bench-daemon
