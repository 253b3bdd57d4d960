# SPDX-License-Identifier: GPL-2.0-only
# For compat.h. Stable kernels backport, so ask the headers and not the version.

ccflags-y += $(shell grep -qsw hrtimer_setup $(srctree)/include/linux/hrtimer.h && \
	echo -DHAVE_HRTIMER_SETUP)
