/* SPDX-License-Identifier: GPL-2.0-only */
/* What an EM4095 needs however MOD and DEMOD_OUT are wired: SHD and RDY/CLK. */
#ifndef LFAFE_EM4095_H
#define LFAFE_EM4095_H

#include <linux/gpio/consumer.h>

#include "frontend.h"

/* DEMOD_OUT means nothing for this long after a gap. */
#define EM4095_RECOVERY_NS	500000

struct em4095 {
	struct lfafe_frontend fe;
	struct gpio_desc *shutdown;
	struct gpio_desc *clock;
	u32 startup_us;
};

/*
 * MOD must be low whenever SHD is high, or the chip enters a factory test mode. A board may tie
 * SHD low. One that ties MOD low has @has_mod false, and only listens.
 */
int em4095_init(struct em4095 *em, struct device *dev, bool has_mod);
int em4095_power_up(struct lfafe_frontend *fe);
void em4095_power_down(struct lfafe_frontend *fe);
int em4095_check(struct lfafe_frontend *fe, bool calibrate);

#endif
