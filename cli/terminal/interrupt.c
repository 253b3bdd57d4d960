// SPDX-License-Identifier: LGPL-2.1-or-later
#include "interrupt.h"

#include <poll.h>
#include <signal.h>
#include <time.h>

#include "base/macros.h"

#define USEC_PER_SEC (NSEC_PER_SEC / NSEC_PER_USEC)

static const int caught[] = { SIGINT, SIGTERM, SIGHUP };
static volatile sig_atomic_t last_signal, signal_count;

static void on_signal(int number)
{
	last_signal = number;
	signal_count++;
}

void interrupt_catch(void)
{
	const struct sigaction action = { .sa_handler = on_signal };

	for (size_t i = 0; i < ARRAY_SIZE(caught); i++) {
		struct sigaction former;

		/* Leave what nohup has set. */
		sigaction(caught[i], NULL, &former);
		if (caught[i] != SIGHUP || former.sa_handler != SIG_IGN)
			sigaction(caught[i], &action, NULL);
	}
	signal(SIGPIPE, SIG_IGN);
}

unsigned int interrupt_count(void)
{
	return (unsigned int)signal_count;
}

void interrupt_raise(void)
{
	if (!last_signal)
		return;

	signal(last_signal, SIG_DFL);
	raise(last_signal);
}

uint64_t now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * USEC_PER_SEC + (uint64_t)now.tv_nsec / NSEC_PER_USEC;
}

void wait_for_fd(int fd, int events, uint64_t deadline_us)
{
	static sig_atomic_t noticed;
	struct pollfd watched = { .fd = fd, .events = (short)events };
	uint64_t now = now_us(), left = deadline_us > now ? deadline_us - now : 0;
	const struct timespec timeout = {
		.tv_sec = (time_t)(left / USEC_PER_SEC),
		.tv_nsec = (long)(left % USEC_PER_SEC * NSEC_PER_USEC),
	};
	sigset_t all, former;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &former);
	if (noticed == signal_count)
		ppoll(&watched, 1, deadline_us == NEVER ? NULL : &timeout, &former);
	noticed = signal_count;
	sigprocmask(SIG_SETMASK, &former, NULL);
}
