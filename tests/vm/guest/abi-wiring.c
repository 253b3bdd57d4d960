/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Boards and buses that are less than ideal: lines tied low, and a Raspberry Pi's SPI. */
#include "abi.h"

static const struct lfafe_exchange field_off = { .flags = LFAFE_EXCHANGE_FIELD_OFF };

static void listens_and_refuses_pulses(void)
{
	struct lfafe_exchange exchange = frame();
	const struct outcome *outcome;
	bool has_shd = !board_parameter("shd_tied_low");

	require(info.features & LFAFE_FEATURE_LISTEN_ONLY);
	require_errno(ioctl(device, LFAFE_IOC_SUBMIT, &exchange), EOPNOTSUPP);
	require_equal(status().exchanges, 0);

	set_board("noise_ns", "250000");
	for (int user = 0; user < 2; user++) {
		outcome = run((struct lfafe_exchange){ .listen_ns = 10 * MS });
		require_equal(outcome->faults, 0);
		require_equal(outcome->field_count, 1);
		require_between(outcome->demod_count, 38, 44);

		outcome = run(field_off);
		require_equal(outcome->faults, 0);
		require_equal(outcome->field_count, has_shd);
		require_equal(board_state("field"), !has_shd);
		close(device);
		open_device();
	}
}

/* The frame as the antenna saw it, without the @trailing_edges behind it. */
static void require_true_frame(size_t trailing_edges)
{
	static struct lfboard_edge seen[2 * LFAFE_MAX_PULSES];
	struct lfafe_exchange exchange = frame();
	size_t count;

	require_equal(run(exchange)->faults, 0);
	count = board_take_edges(board, seen, ARRAY_SIZE(seen)) - trailing_edges;
	require_between(judge_frame(seen, count, pulses_of(&exchange), FRAME_PULSES).worst_error_ns,
			0, 2 * US);
}

static void frame_survives_mosi_idling_high(void)
{
	switch_on();
	set_board("mosi_idles_high", "1");
	for (int round = 0; round < 3; round++)
		require_true_frame(1);

	/* The chip must not go to sleep with MOD high, and no driver could prevent that here. */
	set_board("mosi_idles_high", "0");
	switch_on();
}

static void frame_survives_a_dma_stall(void)
{
	const char *const stalls_us[] = { "60", "500", "4700" };

	switch_on();
	for (size_t i = 0; i < ARRAY_SIZE(stalls_us); i++) {
		set_board("spi_stall_us", stalls_us[i]);
		require_true_frame(0);
	}
}

static void late_wake_up_is_no_wrong_clock(void)
{
	const char *const shares[] = { "1", "2", "3" };
	struct lfafe_exchange exchange = frame();

	exchange.listen_ns = 15 * MS;
	switch_on();
	set_board("spi_late_us", "4700");
	for (size_t i = 0; i < ARRAY_SIZE(shares); i++) {
		set_board("spi_late_every", shares[i]);
		set_board("spi_stretch_percent", "100");
		for (int round = 0; round < 4; round++) {
			require_equal(run(exchange)->faults, 0);
			require_equal(run((struct lfafe_exchange){ 0 })->faults, 0);
		}

		set_board("spi_stretch_percent", "112");
		for (int round = 0; round < 3; round++)
			require_equal(run(exchange)->faults, LFAFE_FAULT_MISTIMED);
	}
	require_equal(status().mistimed_transfers, 3 * ARRAY_SIZE(shares));
}

/* The board fails the check if the chip is used before its oscillator runs. */
static void stopped_oscillator_is_awaited(void)
{
	close(device);
	tell_driver("unbind");
	set_board("oscillator_stopped", "1");
	tell_driver("bind");
	open_device();
	switch_on();
}

const struct abi_check wiring_checks[] = {
	{ "listens-and-refuses-pulses", listens_and_refuses_pulses },
	{ "frame-survives-mosi-idling-high", frame_survives_mosi_idling_high },
	{ "frame-survives-a-dma-stall", frame_survives_a_dma_stall },
	{ "late-wake-up-is-no-wrong-clock", late_wake_up_is_no_wrong_clock },
	{ "stopped-oscillator-is-awaited", stopped_oscillator_is_awaited },
	{ 0 },
};
