// SPDX-License-Identifier: LGPL-2.1-or-later
#include "turn.h"

#include "lock.h"

void turn_take(struct turn *turn)
{
	HOLD(&turn->lock);
	unsigned int ticket = turn->next_ticket++;

	while (turn->serving != ticket)
		(void)pthread_cond_wait(&turn->passed, &turn->lock);
}

void turn_pass(struct turn *turn)
{
	HOLD(&turn->lock);

	turn->serving++;
	(void)pthread_cond_broadcast(&turn->passed);
}

bool turn_is_wanted(struct turn *turn)
{
	HOLD(&turn->lock);

	return turn->next_ticket - turn->serving > 1;
}
