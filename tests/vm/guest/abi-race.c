/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What can go wrong when things happen at once: on two CPUs, or in several processes. */
#include <signal.h>
#include <sys/wait.h>

#include "abi.h"
#include "sim/random.h"

#define ANSWER_EDGES 12
#define STRESS_NS    (3 * NSEC_PER_SEC)

/* Interrupts are off from before the answer until after it. */
static void hide_answers(struct lfafe_exchange exchange)
{
	unsigned int hidden = 0;

	switch_on();
	for (unsigned int round = 0; round < 12; round++) {
		uint64_t lost_edges = status().lost_edges;
		const struct outcome *outcome;

		submit(exchange);
		play_answer(ANSWER_EDGES);
		sleep_ns(200 * US + round * 10 * US);
		set_board("block_interrupt_cpu_us", "4700");
		outcome = collect();
		sleep_ns(5 * MS);

		/* This process ran late, and the answer had begun before the block. */
		if (outcome->demod_count > 2)
			continue;

		require_equal(outcome->demod_count, 2);
		require_equal(outcome->faults, LFAFE_FAULT_LOST);
		require(status().lost_edges > lost_edges);
		hidden++;
	}
	require_between(hidden, 6, 12);
}

static void hidden_answer_is_no_silence(void)
{
	struct lfafe_exchange exchange = frame();

	exchange.listen_ns = 20 * MS;
	exchange.first_edge_ns = 2500 * US;
	exchange.silence_ns = 600 * US;
	hide_answers(exchange);

	exchange.first_edge_ns = exchange.silence_ns = 0;
	exchange.listen_ns = 4500 * US;
	hide_answers(exchange);

	/* Here interrupts are back before listening ends. */
	exchange.listen_ns = 20 * MS;
	hide_answers(exchange);
}

static void blocked_cpu_leaves_silence_clean(void)
{
	const struct outcome *outcome;

	switch_on();
	submit((struct lfafe_exchange){ .listen_ns = 20 * MS, .first_edge_ns = 2 * MS });
	sleep_ns(1 * MS);
	set_board("block_interrupt_cpu_us", "4700");
	outcome = collect();
	require_equal(outcome->faults, 0);
	require_equal(outcome->demod_count, 1);
	require_between(outcome->done_ns - outcome->sent_ns, 2 * MS, 7 * MS);
}

/* The latched edge arrives on the other CPU while the timer is reading the first level. */
static void interrupt_waits_for_the_first_level(void)
{
	switch_on();
	set_board("slow_read_ns", "30000");
	for (int round = 0; round < 4; round++) {
		const struct outcome *outcome = run((struct lfafe_exchange){ .listen_ns = 1 * MS });

		require_equal(outcome->faults, 0);
		require_equal(outcome->demod_count, 1);
	}
	require_equal(status().lost_edges, 0);
}

static bool is_gone(void)
{
	return errno == ENODEV || errno == ENOENT || errno == ENXIO || errno == EBUSY;
}

/* Both processes submit and cancel on one file, until the device goes or they have had enough. */
static void use_and_cancel(struct sim_random *random)
{
	struct lfafe_exchange exchange = frame();
	struct lfafe_event events[256];
	pid_t other;

	device = open(DEVICE_PATH, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (device < 0) {
		require(is_gone());
		return;
	}

	other = fork();
	require(other >= 0);
	random->state += other == 0;
	exchange.listen_ns = 2 * MS;
	exchange.silence_ns = 300 * US;
	for (int i = 0; i < 40; i++) {
		exchange.pulse_count = sim_random_below(random, 2) ? 5 : 0;
		if (ioctl(device, LFAFE_IOC_SUBMIT, &exchange) < 0)
			require(errno == EAGAIN || is_gone());
		sleep_ns(sim_random_below(random, 4 * MS));
		/* Not at first, or the chip would never finish starting. */
		if (i > 20 && sim_random_below(random, 3) == 0)
			require(ioctl(device, LFAFE_IOC_CANCEL) == 0 || is_gone());
		if (read(device, events, sizeof(events)) < 0)
			require(errno == EAGAIN || is_gone());
	}
	if (other == 0)
		_exit(EXIT_SUCCESS);
	require_success_of(other);
	close(device);
}

static void rebind(struct sim_random *random)
{
	sleep_ns(sim_random_below(random, 300 * MS));
	tell_driver("unbind");
	tell_driver("bind");
}

static void suspend(struct sim_random *random)
{
	sleep_ns(sim_random_below(random, 400 * MS));
	suspend_devices();
}

static void unbind_cancel_and_suspend_at_once(void)
{
	void (*const troubles[])(struct sim_random *) = { use_and_cancel, rebind, suspend };
	uint64_t end_ns = now_ns() + STRESS_NS;
	pid_t children[ARRAY_SIZE(troubles)];

	close(device);
	set_board("noise_ns", "250000");
	for (size_t i = 0; i < ARRAY_SIZE(troubles); i++) {
		struct sim_random random = { i + 1 };

		children[i] = fork();
		require(children[i] >= 0);
		if (children[i] > 0)
			continue;

		while (now_ns() < end_ns)
			troubles[i](&random);
		_exit(EXIT_SUCCESS);
	}
	for (size_t i = 0; i < ARRAY_SIZE(children); i++)
		require_success_of(children[i]);

	require(board_state("field_edges") > 50);
	require_equal(board_state("field"), 0);
	open_device();
	switch_on();
}

const struct abi_check race_checks[] = {
	{ "hidden-answer-is-no-silence", hidden_answer_is_no_silence },
	{ "blocked-cpu-leaves-silence-clean", blocked_cpu_leaves_silence_clean },
	{ "interrupt-waits-for-the-first-level", interrupt_waits_for_the_first_level },
	{ "unbind-cancel-and-suspend-at-once", unbind_cancel_and_suspend_at_once },
	{ 0 },
};
