/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The a{sv} of options that ends most calls. */
#pragma once

#include "../job.h"

/* Which options a method takes. */
enum option_group {
	OPTIONS_TIMEOUT = 1 << 0,
	OPTIONS_AIR = 1 << 1,
	OPTIONS_FAMILIES = 1 << 2,
	OPTIONS_ID = 1 << 3,
	OPTIONS_SECRETS = 1 << 4,
	OPTIONS_CHANGE = 1 << 5,
	OPTIONS_LOGIN = 1 << 6,
	OPTIONS_EM4100 = 1 << 7,
};

/* Leaves alone what the call does not give. */
int options_read(sd_bus_message *call, unsigned int groups, struct job_options *options,
		 struct hitag_error *error);
/* -EINVAL if @value has more bits than a secret of this kind. */
int secret_check(enum hitag_secret kind, uint64_t value, struct hitag_error *error);
