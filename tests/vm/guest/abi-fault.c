/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the driver makes of a board that misbehaves. */
#include "abi.h"

static const struct lfafe_exchange short_listening = { .listen_ns = 5 * MS };

static void full_buffer_shows_its_loss(void)
{
	struct lfafe_exchange exchange = { 0 };
	const struct outcome *outcome;
	unsigned int accepted = 0;

	switch_on();
	set_board("noise_ns", "25000");
	submit((struct lfafe_exchange){ .listen_ns = 900 * MS });
	sleep_ns(1000 * MS);
	set_board("noise_ns", "0");

	/* Each exchange that is accepted has a place for its end. */
	for (; ioctl(device, LFAFE_IOC_SUBMIT, &exchange) == 0; accepted++)
		require(accepted < info.queue_depth);
	require_equal(errno, ENOBUFS);
	sleep_ns(50 * MS);

	outcome = collect();
	require_equal(outcome->faults, LFAFE_FAULT_LOST);
	require_between(outcome->dropped, 36000 - info.buffer_events - 100,
			36000 - info.buffer_events + 100);
	require(status().lost_edges >= outcome->dropped);
	while (accepted--)
		require_equal(collect()->faults, LFAFE_FAULT_LOST);
	require_equal(run(short_listening)->faults, 0);
}

static void missed_edges_show_as_repeated_levels(void)
{
	const struct outcome *outcome;
	unsigned int repeats = 0;

	switch_on();
	set_board("noise_ns", "100000");
	set_board("blocks_per_second", "500");
	outcome = run((struct lfafe_exchange){ .listen_ns = 100 * MS });
	for (size_t i = 1; i < outcome->demod_count; i++)
		repeats += outcome->demod[i].value == outcome->demod[i - 1].value;

	require(repeats > 0);
	require_equal(status().lost_edges, repeats);
}

static void edge_storm_is_cut_off(void)
{
	const struct outcome *outcome;

	switch_on();
	set_board("noise_ns", "12000");
	outcome = run((struct lfafe_exchange){ .listen_ns = 100 * MS });
	require_equal(outcome->faults, LFAFE_FAULT_STORM);
	require_between(outcome->done_ns - outcome->sent_ns, 0, 2 * MS);
	require_between(board_state("interrupts"), 0, 130);
	require_equal(status().edge_storms, 1);

	set_board("noise_ns", "0");
	require_equal(run(short_listening)->faults, 0);
}

static void dead_antenna_is_reported_until_mended(void)
{
	require(info.features & LFAFE_FEATURE_CHECKS_ANTENNA);
	switch_on();
	set_board("dead_antenna", "1");
	require_equal(run(frame())->faults, LFAFE_FAULT_ANTENNA);
	require_equal(run(frame())->faults, LFAFE_FAULT_ANTENNA);
	require_equal(status().antenna_faults, 2);

	set_board("dead_antenna", "0");
	require_equal(run(frame())->faults, 0);
	require_equal(board_state("field"), 1);
}

static void carrier_is_measured_and_followed(void)
{
	require(info.features & LFAFE_FEATURE_MEASURES_CARRIER);
	require_equal(status().measured_carrier_hz, 0);
	set_board("carrier_hz", "131250");
	switch_on();
	require_between(status().measured_carrier_hz, 131250 - 650, 131250 + 650);

	set_board("carrier_hz", "118750");
	sleep_ns(1100 * MS);
	run(short_listening);
	require_between(status().measured_carrier_hz, 118750 - 600, 118750 + 600);
}

static void wrong_bus_clock_is_noticed(void)
{
	const char *const percents[] = { "160", "250", "112", "80" };
	struct lfafe_exchange exchange = frame();

	exchange.listen_ns = 15 * MS;
	switch_on();
	for (size_t i = 0; i < ARRAY_SIZE(percents); i++) {
		set_board("spi_stretch_percent", percents[i]);
		require_equal(run(exchange)->faults, LFAFE_FAULT_MISTIMED);
	}
	set_board("spi_stretch_percent", "160");
	require_equal(run((struct lfafe_exchange){ 0 })->faults, LFAFE_FAULT_MISTIMED);
	require_equal(status().mistimed_transfers, ARRAY_SIZE(percents) + 1);

	set_board("spi_stretch_percent", "100");
	require_equal(run(exchange)->faults, 0);
}

static void require_failure_and_recovery(const char *parameter)
{
	switch_on();
	set_board(parameter, "1");
	require_equal(run(frame())->faults, LFAFE_FAULT_IO);
	require_equal(board_state("field"), 0);

	set_board(parameter, "0");
	require_equal(run(frame())->faults, 0);
}

static void failed_transfer_is_reported(void)
{
	require_failure_and_recovery("spi_fails");
}

static void lost_chip_is_reported(void)
{
	require_failure_and_recovery("absent");
}

static void sampling_time_follows_the_antenna(void)
{
	switch_on();
	require_equal(run(short_listening)->demod_count, 1);

	set_board("phase", "40");
	sleep_ns(1100 * MS);
	require(run(short_listening)->demod_count > 1);
	require_equal(run(short_listening)->demod_count, 1);
}

const struct abi_check fault_checks[] = {
	{ "full-buffer-shows-its-loss", full_buffer_shows_its_loss },
	{ "missed-edges-show-as-repeated-levels", missed_edges_show_as_repeated_levels },
	{ "edge-storm-is-cut-off", edge_storm_is_cut_off },
	{ "dead-antenna-is-reported-until-mended", dead_antenna_is_reported_until_mended },
	{ "carrier-is-measured-and-followed", carrier_is_measured_and_followed },
	{ "wrong-bus-clock-is-noticed", wrong_bus_clock_is_noticed },
	{ "failed-transfer-is-reported", failed_transfer_is_reported },
	{ "lost-chip-is-reported", lost_chip_is_reported },
	{ "sampling-time-follows-the-antenna", sampling_time_follows_the_antenna },
	{ 0 },
};
