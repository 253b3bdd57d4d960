/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

enum health {
	HEALTH_OK,
	HEALTH_ANTENNA_FAULT,
	HEALTH_MISTIMED,
	HEALTH_RECOVERING,
	HEALTH_STUCK,
};

static inline const char *health_name(enum health health)
{
	static const char *const names[] = {
		[HEALTH_OK] = "ok",
		[HEALTH_ANTENNA_FAULT] = "antenna-fault",
		[HEALTH_MISTIMED] = "mistimed",
		[HEALTH_RECOVERING] = "recovering",
		[HEALTH_STUCK] = "stuck",
	};

	return names[health];
}
