# SPDX-License-Identifier: GPL-2.0-only

obj-m := lfafe.o
lfafe-y := $(addprefix kernel/,core.o chardev.o queue.o events.o timed.o \
	em4095.o em4095-gpio.o htrc110.o)
lfafe-$(CONFIG_SPI_MASTER) += kernel/em4095-spi.o

ccflags-y := -I$(src)/include/uapi

include $(src)/kernel/compat.mk
