// SPDX-License-Identifier: GPL-2.0-only
/* An SPI controller like a Raspberry Pi's, with an EM4095 on MOSI and MISO. */

#include <linux/module.h>
#include <linux/sched.h>

#include "board.h"

#define MIN_DMA_BYTES	96
/* The clock waits here, behind a full FIFO and shift register, for the receive DMA to start. */
#define STALL_BIT	(65 * 8)
/* MISO is worked out in slices, each just before it is over, so that the work takes no time. */
#define SLICE_BYTES	128
#define SLICE_LEAD_NS	600000

static unsigned int spi_hz = 250000;
module_param(spi_hz, uint, 0444);
MODULE_PARM_DESC(spi_hz, "The device's spi-max-frequency");

static unsigned int spi_source_hz = 250000000;
module_param(spi_source_hz, uint, 0444);
MODULE_PARM_DESC(spi_source_hz, "The clock that the controller divides by an even number");

static unsigned int spi_stretch_percent = 100;
module_param(spi_stretch_percent, uint, 0644);
MODULE_PARM_DESC(spi_stretch_percent, "How long a bit really takes, unknown to the controller");

static unsigned int spi_max_bytes = 65532;
module_param(spi_max_bytes, uint, 0444);

static bool spi_fails;
module_param(spi_fails, bool, 0644);

static unsigned int spi_stall_us;
module_param(spi_stall_us, uint, 0644);
MODULE_PARM_DESC(spi_stall_us, "How long the clock waits for the receive DMA");

static unsigned int spi_late_us, spi_late_every = 1;
module_param(spi_late_us, uint, 0644);
MODULE_PARM_DESC(spi_late_us, "How late the caller wakes after a transfer");
module_param(spi_late_every, uint, 0644);
MODULE_PARM_DESC(spi_late_every, "One transfer in this many is followed by a late wake-up");

static bool mosi_idles_high;
module_param(mosi_idles_high, bool, 0644);

struct shifter {
	struct board *board;
	ktime_t start;
	u32 bit_ns;
};

static void sleep_until(ktime_t time)
{
	while (ktime_before(ktime_get(), time)) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&time, HRTIMER_MODE_ABS);
	}
}

static ktime_t bit_time(const struct shifter *shifter, u32 bit)
{
	return shifter->start + (u64)bit * shifter->bit_ns +
	       (bit >= STALL_BIT ? spi_stall_us * NSEC_PER_USEC : 0);
}

static void set_mosi(const struct shifter *shifter, u32 bit, bool level)
{
	struct board *board = shifter->board;
	unsigned long flags;

	if (!pins_is_wired(PIN_MOD) || board->pins[PIN_MOD] == level)
		return;

	raw_spin_lock_irqsave(&board->lock, flags);
	board->pins[PIN_MOD] = level;
	em4095_pin_changed(board, PIN_MOD, bit_time(shifter, bit));
	raw_spin_unlock_irqrestore(&board->lock, flags);
}

/* The edges go into the log at once, with the times that they will have. */
static void shift_out(const struct shifter *shifter, const u8 *tx, u32 bytes)
{
	const u8 *byte = tx;
	bool level = shifter->board->pins[PIN_MOD];
	int bit;
	unsigned long flags;

	while ((byte = memchr_inv(byte, level ? 0xff : 0, tx + bytes - byte))) {
		for (bit = 0; bit < 8; bit++) {
			if (!!(*byte & 0x80 >> bit) == level)
				continue;
			level = !level;
			set_mosi(shifter, (byte - tx) * 8 + bit, level);
		}
		byte++;
	}

	raw_spin_lock_irqsave(&shifter->board->lock, flags);
	antenna_end_frame(shifter->board);
	raw_spin_unlock_irqrestore(&shifter->board->lock, flags);
}

/* Returns the level in the middle of @bit, and the first bit that may differ from it. */
static bool sample_miso(const struct shifter *shifter, u32 bit, u32 *next)
{
	ktime_t time = bit_time(shifter, bit) + shifter->bit_ns / 2, until = KTIME_MAX;
	struct board *board = shifter->board;
	bool level;
	unsigned long flags;

	raw_spin_lock_irqsave(&board->lock, flags);
	level = em4095_output(board, PIN_DEMOD, time, &until);
	if (until != KTIME_MAX)
		*next = min_t(u64, *next, bit + DIV_ROUND_UP_ULL(until - time, shifter->bit_ns));
	raw_spin_unlock_irqrestore(&board->lock, flags);

	return level;
}

static void shift_in(const struct shifter *shifter, u8 *rx, u32 from, u32 to)
{
	u32 bit, next;

	memset(rx + from, 0, to - from);
	for (bit = from * 8; bit < to * 8; bit = next) {
		next = bit < STALL_BIT ? STALL_BIT : to * 8;
		if (sample_miso(shifter, bit, &next))
			for (; bit < next; bit++)
				rx[bit / 8] |= 0x80 >> bit % 8;
	}
}

static int board_spi_transfer(struct spi_controller *controller, struct spi_device *spi,
			      struct spi_transfer *transfer)
{
	u32 divisor = round_up(DIV_ROUND_UP(spi_source_hz, transfer->speed_hz), 2), from, to;
	struct shifter shifter = { spi_controller_get_devdata(controller), ktime_get() };
	static unsigned int transfers;

	if (spi_fails)
		return -EIO;
	if (transfer->len > spi_max_bytes)
		return -EMSGSIZE;
	if (transfer->len < MIN_DMA_BYTES)
		board_reject(shifter.board, "a transfer too short for DMA pauses after each byte");

	transfer->effective_speed_hz = spi_source_hz / divisor;
	shifter.bit_ns = div_u64((u64)divisor * NSEC_PER_SEC / 100 * spi_stretch_percent,
				 spi_source_hz);

	shift_out(&shifter, transfer->tx_buf, transfer->len);
	for (from = 0; from < transfer->len; from = to) {
		to = min(from + SLICE_BYTES, transfer->len);
		sleep_until(bit_time(&shifter, to * 8) - SLICE_LEAD_NS);
		shift_in(&shifter, transfer->rx_buf, from, to);
	}
	sleep_until(bit_time(&shifter, transfer->len * 8));
	set_mosi(&shifter, transfer->len * 8, mosi_idles_high);

	if (++transfers % max(spi_late_every, 1U) == 0)
		sleep_until(ktime_add_us(ktime_get(), spi_late_us));
	return 0;
}

/* The device's name differs between kernels, and is first known here. */
static int board_spi_setup(struct spi_device *spi)
{
	struct board *board = spi_controller_get_devdata(spi->controller);

	if (!board->consumer[0]) {
		strscpy(board->consumer, dev_name(&spi->dev), sizeof(board->consumer));
		board->chip = &spi->dev;
		pins_wire(board);
	}
	return 0;
}

static size_t board_spi_max_size(struct spi_device *spi)
{
	return spi_max_bytes;
}

static int board_spi_attach(struct board *board, const struct property_entry *properties)
{
	struct spi_board_info info = {
		.modalias = "em4095-spi",
		.max_speed_hz = spi_hz,
		.swnode = &board->node,
	};
	struct spi_controller *controller;
	int ret;

	em4095_reset(board);
	board->node.properties = properties;

	controller = __spi_alloc_controller(board->misc.this_device, 0, false);
	if (!controller)
		return -ENOMEM;

	spi_controller_set_devdata(controller, board);
	controller->bus_num = board->index;
	controller->num_chipselect = 1;
	controller->bits_per_word_mask = SPI_BPW_MASK(8);
	controller->setup = board_spi_setup;
	controller->transfer_one = board_spi_transfer;
	controller->max_transfer_size = board_spi_max_size;
	ret = spi_register_controller(controller);
	if (ret) {
		spi_controller_put(controller);
		return ret;
	}

	board->controller = controller;
	if (spi_new_device(controller, &info))
		return 0;

	spi_unregister_controller(controller);
	return -ENODEV;
}

static void board_spi_detach(struct board *board)
{
	spi_unregister_controller(board->controller);
}

const struct board_model em4095_spi_model = {
	.name = "em4095-spi",
	.attach = board_spi_attach,
	.detach = board_spi_detach,
	.pin_changed = em4095_pin_changed,
	.output = em4095_output,
};
