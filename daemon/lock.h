/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <pthread.h>

#include "base/macros.h"

DEFINE_CLEANUP(pthread_mutex_t *, pthread_mutex_unlock);

static inline pthread_mutex_t *locked(pthread_mutex_t *mutex)
{
	(void)pthread_mutex_lock(mutex);
	return mutex;
}

/* Holds a mutex until the end of the block. */
#define HOLD(mutex)                                                                       \
	_cleanup_(pthread_mutex_unlockp) __attribute__((unused)) pthread_mutex_t *held_ = \
		locked(mutex)
