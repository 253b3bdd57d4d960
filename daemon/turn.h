/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Readers that would jam each other share one of these. They get it in the order of asking. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

struct turn {
	pthread_mutex_t lock;
	pthread_cond_t passed;
	unsigned int next_ticket, serving;
};

#define TURN_INIT ((struct turn){ PTHREAD_MUTEX_INITIALIZER, .passed = PTHREAD_COND_INITIALIZER })

void turn_take(struct turn *turn);
void turn_pass(struct turn *turn);
/* For the holder: whether another reader waits. */
bool turn_is_wanted(struct turn *turn);
