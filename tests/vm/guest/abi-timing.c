/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When the driver switches the field, and what it hears. */
#include <inttypes.h>

#include "abi.h"

/* An interrupt's latency or a sample's length; on SPI also the end of the transfer. */
#define STAMP_ERROR_NS (10 * US)
/* The kernel's own tick may come first. */
#define TICK_NS	       (15 * US)
#define START_ERROR_NS (150 * US)

static struct lfboard_edge seen[2 * LFAFE_MAX_PULSES];

static size_t take_log(void)
{
	return board_take_edges(board, seen, ARRAY_SIZE(seen));
}

static void field_edges_are_on_time(void)
{
	struct lfafe_exchange exchange = frame();
	/* While one of two CPUs has its tick, QEMU holds the other up. */
	int64_t slack_ns = sysconf(_SC_NPROCESSORS_CONF) > 1 ? 2 * TICK_NS : 2 * US;
	uint64_t worst_ns = 0;

	switch_on();
	for (int round = 0; round < 20; round++) {
		const struct outcome *outcome = run(exchange);
		size_t count = take_log();
		int64_t offset_ns = (int64_t)(outcome->field[0].timestamp_ns - seen[0].time_ns);

		require_equal(outcome->faults, 0);
		require_equal(count, FRAME_PULSES + 1);
		require_equal(outcome->field_count, count);
		require_equal(outcome->sent_ns, outcome->field[count - 1].timestamp_ns);
		worst_ns =
			MAX(worst_ns, judge_frame(seen, count, pulses_of(&exchange), FRAME_PULSES)
					      .worst_error_ns);

		/* The driver's own account agrees with the board's, and is never early. */
		require_between(offset_ns, 0, ends_early() ? slack_ns + US : START_ERROR_NS);
		for (size_t i = 0; i < count; i++) {
			require_equal(outcome->field[i].value, seen[i].level);
			require_between(outcome->field[i].timestamp_ns - seen[i].time_ns,
					offset_ns - slack_ns, offset_ns + slack_ns);
		}
	}
	printf("{\"worst_error_ns\": %" PRIu64 "}\n", worst_ns);
}

static void reset_and_command_are_one_exchange(void)
{
	static const uint32_t pulses[] = { 10 * MS, 2800 * US, 48 * US, 112 * US, 200 * US };
	struct lfafe_exchange exchange = frame();

	exchange.pulses_ptr = (uintptr_t)pulses;
	exchange.pulse_count = ARRAY_SIZE(pulses);
	switch_on();
	require_equal(run(exchange)->faults, 0);
	require_equal(take_log(), ARRAY_SIZE(pulses) + 1);
	for (size_t i = 0; i < ARRAY_SIZE(pulses); i++)
		require_between(seen[i + 1].time_ns - seen[i].time_ns, pulses[i] - 2 * US,
				pulses[i] + 2 * US);
}

/* However the front-end gets there, tags have had no field before the command. */
static void tags_are_reset_after_field_off(void)
{
	const uint64_t pauses_ns[] = { 20 * MS, 1500 * MS };

	switch_on();
	for (size_t i = 0; i < ARRAY_SIZE(pauses_ns); i++) {
		const struct lfboard_edge *field_on;
		size_t count;

		require_equal(
			run((struct lfafe_exchange){ .flags = LFAFE_EXCHANGE_FIELD_OFF })->faults,
			0);
		sleep_ns(pauses_ns[i]);
		require_equal(board_state("field"), 0);

		require_equal(run(frame())->faults, 0);
		count = take_log();
		require(count > FRAME_PULSES);
		field_on = &seen[count - FRAME_PULSES];
		require(field_on->time_ns - field_on[-1].time_ns >= 10 * MS);
	}
}

static void chip_sleeps_when_idle(void)
{
	switch_on();
	run((struct lfafe_exchange){ .flags = LFAFE_EXCHANGE_FIELD_OFF });
	sleep_ns(1100 * MS);
	/* SHD of an EM4095, or PD of an HTRC110. */
	require(board_state("shd") || board_state("page1") & 4);
	require_equal(board_state("field"), 0);
}

static void queued_exchanges_keep_their_waits(void)
{
	struct lfafe_exchange first = frame(), second = frame();

	switch_on();
	first.not_before_ns = now_ns() + 30 * MS;
	second.holdoff_ns = 5 * MS;
	submit(first);
	submit(second);

	/* The kernel needs nothing more from this process. */
	sleep_ns(100 * MS);
	require_equal(take_log(), 2 * (FRAME_PULSES + 1));
	require_between(seen[0].time_ns - first.not_before_ns, 0, START_ERROR_NS);
	require_between(seen[FRAME_PULSES + 1].time_ns - seen[FRAME_PULSES].time_ns, 5 * MS,
			5 * MS + 2 * START_ERROR_NS);
	require_equal(collect()->faults, 0);
	require_equal(collect()->faults, 0);
}

/* Sends a frame, and answers it with @count edges that are 128 or 256 µs apart. */
static const struct outcome *hear_answer(struct lfafe_exchange exchange, size_t count)
{
	const struct lfboard_edge *load;
	const struct outcome *outcome;

	submit(exchange);
	load = play_answer(count);
	outcome = collect();
	require_equal(outcome->demod_count, count + 1);
	require_equal(outcome->demod[0].value, 0);
	for (size_t i = 0; i < count; i++)
		require_equal(outcome->demod[i + 1].value, load[i].level);

	for (size_t i = 0; outcome->faults == 0 && i < count; i++)
		require_between(outcome->demod[i + 1].timestamp_ns - outcome->sent_ns -
					load[i].time_ns,
				info.receive_delay_ns - STAMP_ERROR_NS,
				info.receive_delay_ns + STAMP_ERROR_NS + TICK_NS);
	return outcome;
}

static struct lfafe_exchange listening_frame(uint32_t listen_ns)
{
	struct lfafe_exchange exchange = frame();

	exchange.listen_ns = listen_ns;
	return exchange;
}

static void answer_is_heard_and_recovery_is_not(void)
{
	const struct outcome *outcome;

	switch_on();
	outcome = hear_answer(listening_frame(20 * MS), 80);
	require_equal(outcome->faults, 0);
	require_between(outcome->demod[0].timestamp_ns - outcome->sent_ns, 450 * US, 800 * US);
	require_between(outcome->done_ns - outcome->sent_ns, 20 * MS, 20 * MS + STAMP_ERROR_NS);
	require_equal(status().lost_edges, 0);
}

static void listening_starts_after_blanking(void)
{
	struct lfafe_exchange exchange = listening_frame(5 * MS);
	const struct outcome *outcome;

	exchange.blank_ns = 1200 * US;
	switch_on();
	outcome = hear_answer(exchange, 10);
	require_between(outcome->demod[0].timestamp_ns - outcome->sent_ns, 1200 * US, 1260 * US);
}

static void listening_ends_in_silence(void)
{
	struct lfafe_exchange exchange = listening_frame(100 * MS);
	const struct outcome *outcome;

	exchange.silence_ns = 600 * US;
	switch_on();
	outcome = hear_answer(exchange, 20);
	require_between(outcome->done_ns - outcome->demod[20].timestamp_ns, 600 * US, 620 * US);

	exchange.first_edge_ns = 3 * MS;
	outcome = hear_answer(exchange, 0);
	require_between(outcome->done_ns - outcome->sent_ns, 3 * MS, 3020 * US);
	require_equal(hear_answer(exchange, 20)->faults, 0);
}

static void long_answer_is_heard_whole(void)
{
	switch_on();
	require_equal(hear_answer(listening_frame(600 * MS), 3400)->faults, 0);
}

/* The pauses between transfers are short here, but they do shift the times. */
static void listening_spans_transfers(void)
{
	struct lfafe_exchange exchange = { .listen_ns = 400 * MS };
	const struct outcome *outcome;

	set_board("noise_ns", "2000000");
	switch_on();
	outcome = run(exchange);
	require_equal(outcome->faults & ~LFAFE_FAULT_LOST, 0);
	require_between(outcome->done_ns - outcome->sent_ns, 400 * MS, 410 * MS);
	require_between(outcome->demod_count, 200, 207);
	require(info.max_send_ns < LFAFE_MAX_SEND_NS);
}

static void interrupt_is_on_only_while_listening(void)
{
	unsigned long before;

	set_board("noise_ns", "100000");
	switch_on();
	require_equal(run(frame())->faults, 0);
	require_equal(board_state("interrupts"), 0);

	submit((struct lfafe_exchange){ .listen_ns = 20 * MS });
	sleep_ns(5 * MS);
	require_equal(board_state("irq_on"), 1);
	collect();
	require_equal(board_state("irq_on"), 0);

	before = board_state("interrupts");
	require_between(before, 195, 205);
	sleep_ns(20 * MS);
	require_equal(board_state("interrupts"), before);
}

/*
 * The longest gap that is held, between pauses from 8 carrier periods up. Each round meets the tick
 * at another place, and may be cut short by it.
 */
static void interrupts_are_off_briefly(void)
{
	static uint32_t pulses[53];
	struct lfafe_exchange exchange = { .pulses_ptr = (uintptr_t)pulses,
					   .pulse_count = ARRAY_SIZE(pulses),
					   .tolerance_ns = 40 * US,
					   .listen_ns = 1 * MS };

	for (uint32_t i = 0; i < ARRAY_SIZE(pulses); i++)
		pulses[i] = i % 2 ? 64 * US + i % 13 * 10 * US : 72 * US;

	switch_on();
	set_board("probe", "1");
	for (uint32_t round = 0; round < 120; round++) {
		unsigned int faults;

		set_board("longest_wait_ns", "0");
		faults = run(exchange)->faults;
		require_equal(faults & ~LFAFE_FAULT_LATE, 0);
		printf("{\"longest_wait_ns\": %lu, \"late\": %u}\n",
		       board_parameter("longest_wait_ns"), faults);
	}
	set_board("probe", "0");
}

static void late_frames_are_cut_short(void)
{
	struct lfafe_exchange exchange = frame();
	unsigned int late = 0, rounds = 60;

	exchange.tolerance_ns = 12 * US;
	switch_on();
	set_board("blocks_per_second", "150");
	for (unsigned int round = 0; round < rounds; round++) {
		const struct outcome *outcome = run(exchange);
		size_t count = take_log();

		require_equal(outcome->field_count, count);
		require(judge_frame(seen, count, pulses_of(&exchange), count - 1).within_limits);
		require_equal(outcome->faults, count == FRAME_PULSES + 1 ? 0 : LFAFE_FAULT_LATE);
		late += outcome->faults != 0;
	}

	require(board_parameter("blocks") > 30);
	require_equal(status().late_frames, late);
	require_equal(board_state("field"), 1);
	if (ends_early()) {
		require_between(late, 10, rounds - 5);
		require_between(status().worst_lateness_ns, 100 * US, 600 * US);
	} else {
		require_equal(late, 0);
	}
}

const struct abi_check timing_checks[] = {
	{ "field-edges-are-on-time", field_edges_are_on_time },
	{ "reset-and-command-are-one-exchange", reset_and_command_are_one_exchange },
	{ "tags-are-reset-after-field-off", tags_are_reset_after_field_off },
	{ "chip-sleeps-when-idle", chip_sleeps_when_idle },
	{ "queued-exchanges-keep-their-waits", queued_exchanges_keep_their_waits },
	{ "answer-is-heard-and-recovery-is-not", answer_is_heard_and_recovery_is_not },
	{ "listening-starts-after-blanking", listening_starts_after_blanking },
	{ "listening-ends-in-silence", listening_ends_in_silence },
	{ "long-answer-is-heard-whole", long_answer_is_heard_whole },
	{ "listening-spans-transfers", listening_spans_transfers },
	{ "interrupt-is-on-only-while-listening", interrupt_is_on_only_while_listening },
	{ "interrupts-are-off-briefly", interrupts_are_off_briefly },
	{ "late-frames-are-cut-short", late_frames_are_cut_short },
	{ 0 },
};
