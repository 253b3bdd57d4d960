// SPDX-License-Identifier: GPL-2.0-only
/*
 * An EM4095 whose MOD is driven by MOSI, and whose DEMOD_OUT is sampled by MISO. An exchange is
 * one transfer with a bit for each sample, so that the bus clock times it.
 *
 * Two things can go wrong as a transfer starts. MOSI may have been high, which is the field off.
 * And the BCM2835 starts its transmit DMA first: if the CPU is held up before it starts the other,
 * the clock stops once the receive FIFO is full. So an exchange leads with more zeros than that
 * FIFO holds, and both are over before the frame begins.
 *
 * Every transfer ends low. Only SHD can keep the field off between transfers.
 */

#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/spi/spi.h>

#include "compat.h"
#include "em4095.h"

#define MIN_SPEED_HZ		125000
#define MAX_SPEED_HZ		500000
/* A controller rounds the speed down to what its divider gives. */
#define MIN_ROUNDED_SPEED_HZ	(MIN_SPEED_HZ - MIN_SPEED_HZ / 16)
/* A FIFO of 64 bytes, and a word on its way there. */
#define LEAD_SAMPLES		(68 * BITS_PER_BYTE)
/* Below this a Raspberry Pi uses no DMA, and then pauses after every byte. */
#define MIN_TRANSFER_BYTES	96
#define MAX_TRANSFER_BYTES	65532
/* Starting a transfer and waking after it usually take less than this. */
#define TRANSFER_OVERHEAD_NS	800000
/* The two transfers that time the clock differ by this much, and each is tried this often. */
#define CLOCK_TEST_NS		(16 * NSEC_PER_MSEC)
#define CLOCK_TEST_TRIES	3
/* A pause between two transfers that could hide a whole pulse of a tag. */
#define MAX_PAUSE_NS		60000

struct em4095_spi {
	struct em4095 em;
	struct spi_device *spi;
	u32 request_hz;
	u32 speed_hz;
	u32 max_bytes;
	u8 *tx, *rx;
};

/* Positions in an exchange, counted in samples from the start of its lead. */
struct em4095_spi_run {
	u32 sent, blank, end;
	/* Of the present transfer. */
	u32 first;
	u32 bytes;
	ktime_t start;
	bool level;
	/* A transfer took too long: the clock is slow, or the thread woke late. */
	bool overdue;
};

static struct em4095_spi *to_em4095_spi(struct lfafe_frontend *fe)
{
	return container_of(fe, struct em4095_spi, em.fe);
}

static u32 em4095_spi_samples(struct em4095_spi *chip, u32 ns)
{
	return DIV_ROUND_CLOSEST_ULL((u64)ns * chip->speed_hz, NSEC_PER_SEC);
}

static u64 em4095_spi_ns(struct em4095_spi *chip, u32 samples)
{
	return div_u64((u64)samples * NSEC_PER_SEC, chip->speed_hz);
}

static ktime_t em4095_spi_time(struct em4095_spi *chip, struct em4095_spi_run *run, u32 sample)
{
	return ktime_add_ns(run->start, em4095_spi_ns(chip, sample - run->first));
}

/* The sample that lies @ns into the pulses. */
static u32 em4095_spi_position(struct em4095_spi *chip, u32 ns)
{
	return LEAD_SAMPLES + em4095_spi_samples(chip, ns);
}

static void set_samples(u8 *buffer, u32 from, u32 to)
{
	while (from < to) {
		if (from % 8 == 0 && to - from >= 8) {
			buffer[from / 8] = 0xff;
			from += 8;
		} else {
			buffer[from / 8] |= 0x80 >> from % 8;
			from++;
		}
	}
}

/* Rounds each edge's own time, so that errors do not add up. */
static void em4095_spi_render(struct em4095_spi *chip, const struct lfafe_job *job)
{
	u32 i, ns = 0;

	for (i = 0; i < job->request.pulse_count; ns += job->pulses[i++])
		if (i % 2 == 0)
			set_samples(chip->tx, em4095_spi_position(chip, ns),
				    em4095_spi_position(chip, ns + job->pulses[i]));
}

/* Returns the speed that the controller gave. */
static int em4095_spi_sync(struct em4095_spi *chip, u32 bytes)
{
	struct spi_transfer transfer = {
		.tx_buf = chip->tx,
		.rx_buf = chip->rx,
		.len = bytes,
		.speed_hz = chip->request_hz,
	};

	return spi_sync_transfer(chip->spi, &transfer, 1) ?:
	       transfer.effective_speed_hz ?: chip->request_hz;
}

/* @excess_ns is how much longer it took than its bits should. */
static int em4095_spi_sync_timed(struct em4095_spi *chip, u32 bytes, s64 *excess_ns)
{
	ktime_t before = ktime_get();
	int speed_hz;

	speed_hz = em4095_spi_sync(chip, bytes);
	if (speed_hz < 0) {
		dev_err_ratelimited(&chip->spi->dev, "transfer failed: %d\n", speed_hz);
		return speed_hz;
	}

	*excess_ns = ktime_sub(ktime_get(), before) - em4095_spi_ns(chip, bytes * 8);
	if (speed_hz != chip->speed_hz)
		lfafe_report_fault(&chip->em.fe, LFAFE_FAULT_MISTIMED);
	return 0;
}

static int em4095_spi_transfer(struct em4095_spi *chip, struct em4095_spi_run *run)
{
	s64 expected_ns = em4095_spi_ns(chip, run->bytes * 8), excess_ns;
	int ret;

	ret = em4095_spi_sync_timed(chip, run->bytes, &excess_ns);
	if (ret)
		return ret;

	/* The latest that it can have begun: a wait counted from an edge is then never short. */
	run->start = ktime_sub(ktime_get(), expected_ns);

	if (excess_ns < -(expected_ns >> 5))
		lfafe_report_fault(&chip->em.fe, LFAFE_FAULT_MISTIMED);
	if (excess_ns > (expected_ns >> 4) + TRANSFER_OVERHEAD_NS)
		run->overdue = true;
	return 0;
}

/* Sends zeros, and lowers @least_excess_ns to what they took too long. */
static int em4095_spi_time_zeros(struct em4095_spi *chip, u32 bytes, s64 *least_excess_ns)
{
	s64 excess_ns;
	int ret;

	memset(chip->tx, 0, bytes);
	ret = lfafe_sleep_until(&chip->em.fe, 0) ?: em4095_spi_sync_timed(chip, bytes, &excess_ns);
	if (!ret)
		*least_excess_ns = min(*least_excess_ns, excess_ns);
	return ret;
}

/*
 * A late wake-up comes and goes, and adds as much to a short transfer as to a long one. A slow
 * clock adds to every transfer, and more to the long one.
 */
static int em4095_spi_test_clock(struct em4095_spi *chip)
{
	u32 long_bytes = MIN_TRANSFER_BYTES + em4095_spi_samples(chip, CLOCK_TEST_NS) / 8;
	s64 long_ns = S64_MAX, short_ns = S64_MAX;
	int i, ret;

	for (i = 0; i < CLOCK_TEST_TRIES; i++) {
		ret = em4095_spi_time_zeros(chip, long_bytes, &long_ns);
		if (ret || long_ns <= CLOCK_TEST_NS / 16)
			return ret;

		ret = em4095_spi_time_zeros(chip, MIN_TRANSFER_BYTES, &short_ns);
		if (ret)
			return ret;
	}

	/* Only an excess that is the same for both clears the clock. */
	if (abs(long_ns - short_ns) > CLOCK_TEST_NS / 16)
		lfafe_report_fault(&chip->em.fe, LFAFE_FAULT_MISTIMED);
	return 0;
}

static void em4095_spi_report_pulses(struct em4095_spi *chip, struct em4095_spi_run *run,
				     const struct lfafe_job *job)
{
	u32 i, ns = 0, count = job->request.pulse_count;

	for (i = 0; count && i <= count; i++) {
		lfafe_report_field(&chip->em.fe,
				   em4095_spi_time(chip, run, em4095_spi_position(chip, ns)),
				   i % 2);
		if (i < count)
			ns += job->pulses[i];
	}
	lfafe_report_sent(&chip->em.fe, em4095_spi_time(chip, run, run->sent));
}

/* Returns the sample at which listening ends or, if it goes on, the first of the next transfer. */
static u32 em4095_spi_report_edges(struct em4095_spi *chip, struct em4095_spi_run *run)
{
	u32 sample, end = min(run->end, run->first + run->bytes * 8);

	for (sample = max(run->blank, run->first); sample < end; sample++) {
		u8 byte = chip->rx[(sample - run->first) / 8];
		bool level = byte & 0x80 >> sample % 8;

		if (level != run->level || sample == run->blank) {
			run->level = level;
			if (!lfafe_report_demod(&chip->em.fe, em4095_spi_time(chip, run, sample),
						level)) {
				run->end = sample;
				return sample;
			}
		}
		/* Skip the rest of a byte that has no further edge. */
		if (!((level ? ~byte : byte) & 0xff >> sample % 8))
			sample |= 7;
	}
	return end;
}

static void em4095_spi_plan(struct em4095_spi *chip, struct em4095_spi_run *run,
			    const struct lfafe_job *job)
{
	const struct lfafe_exchange *request = &job->request;
	u32 i, blank_ns = min(request->blank_ns, request->listen_ns), send_ns = 0;

	for (i = 0; i < request->pulse_count; i++)
		send_ns += job->pulses[i];
	if (send_ns)
		blank_ns = max_t(u32, blank_ns, EM4095_RECOVERY_NS);

	run->sent = em4095_spi_position(chip, send_ns);
	run->blank = run->sent + em4095_spi_samples(chip, blank_ns);
	run->end = max(run->blank, run->sent + em4095_spi_samples(chip, request->listen_ns));
}

static void em4095_spi_begin_transfer(struct em4095_spi *chip, struct em4095_spi_run *run)
{
	run->bytes = clamp_t(u32, DIV_ROUND_UP(run->end - run->first, 8), MIN_TRANSFER_BYTES,
			     chip->max_bytes);
	memset(chip->tx, 0, run->bytes);
}

static int em4095_spi_exchange(struct lfafe_frontend *fe, struct lfafe_job *job)
{
	struct em4095_spi *chip = to_em4095_spi(fe);
	ktime_t start = ktime_sub_ns(job->start, em4095_spi_ns(chip, LEAD_SAMPLES));
	struct em4095_spi_run run = { };
	u32 next;
	int ret;

	em4095_spi_plan(chip, &run, job);
	em4095_spi_begin_transfer(chip, &run);
	em4095_spi_render(chip, job);

	ret = lfafe_sleep_until(fe, start) ?: em4095_spi_transfer(chip, &run);
	if (ret)
		return ret;
	em4095_spi_report_pulses(chip, &run, job);

	/* Where the controller's largest transfer is too short, listening goes on in others. */
	for (;;) {
		next = em4095_spi_report_edges(chip, &run);
		job->end = em4095_spi_time(chip, &run, next);
		if (next == run.end)
			return run.overdue ? em4095_spi_test_clock(chip) : 0;

		run.first = next;
		em4095_spi_begin_transfer(chip, &run);
		ret = lfafe_sleep_until(fe, 0) ?: em4095_spi_transfer(chip, &run);
		if (ret)
			return ret;
		if (ktime_sub(run.start, job->end) > MAX_PAUSE_NS)
			lfafe_report_fault(fe, LFAFE_FAULT_LOST);
	}
}

static const struct lfafe_ops em4095_spi_ops = {
	.power_up = em4095_power_up,
	.power_down = em4095_power_down,
	.exchange = em4095_spi_exchange,
	.check = em4095_check,
};

/* A transfer of zeros, while the chip sleeps, tells what speed the controller gives. */
static int em4095_spi_set_up_bus(struct em4095_spi *chip)
{
	struct spi_device *spi = chip->spi;
	struct device *dev = &spi->dev;
	u64 transfer_ns;
	int ret;

	spi->bits_per_word = 8;
	spi->mode |= spi->controller->mode_bits & SPI_MOSI_IDLE_LOW;
	ret = spi_setup(spi);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set up the bus\n");

	chip->request_hz = min_not_zero(spi->max_speed_hz, (u32)MAX_SPEED_HZ);
	chip->max_bytes = min_t(size_t, spi_max_transfer_size(spi), MAX_TRANSFER_BYTES);
	if (chip->max_bytes < MIN_TRANSFER_BYTES)
		goto too_short;

	/* Whole pages, which any controller can use for DMA. */
	chip->tx = (u8 *)devm_get_free_pages(dev, GFP_KERNEL | __GFP_ZERO,
					     get_order(chip->max_bytes));
	chip->rx = (u8 *)devm_get_free_pages(dev, GFP_KERNEL, get_order(chip->max_bytes));
	if (!chip->tx || !chip->rx)
		return -ENOMEM;

	ret = em4095_spi_sync(chip, MIN_TRANSFER_BYTES);
	if (ret < 0)
		return dev_err_probe(dev, ret, "transfer failed\n");
	if (ret < MIN_ROUNDED_SPEED_HZ || ret > MAX_SPEED_HZ)
		return dev_err_probe(dev, -EINVAL, "the bus runs at %d Hz, outside %d to %d\n",
				     ret, MIN_SPEED_HZ, MAX_SPEED_HZ);
	chip->speed_hz = ret;

	/* The lead, a reset, the pulses and the recovery behind them must fit one transfer. */
	transfer_ns = em4095_spi_ns(chip, chip->max_bytes * 8 - LEAD_SAMPLES);
	if (transfer_ns < 4 * LFAFE_START_RESET_NS)
		goto too_short;
	chip->em.fe.max_send_ns = transfer_ns - LFAFE_START_RESET_NS - EM4095_RECOVERY_NS;
	return 0;

too_short:
	return dev_err_probe(dev, -EINVAL, "transfers of %u bytes are too short for a frame\n",
			     chip->max_bytes);
}

static int em4095_spi_probe(struct spi_device *spi)
{
	bool has_mod = !device_property_read_bool(&spi->dev, "emmicro,listen-only");
	struct em4095_spi *chip;
	int ret;

	chip = devm_kzalloc(&spi->dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->spi = spi;
	chip->em.fe.name = "em4095-spi";
	chip->em.fe.ops = &em4095_spi_ops;

	ret = em4095_init(&chip->em, &spi->dev, has_mod);
	if (ret)
		return ret;
	if (has_mod && !chip->em.shutdown)
		return dev_err_probe(&spi->dev, -EINVAL, "MOD on MOSI needs shutdown-gpios\n");

	return em4095_spi_set_up_bus(chip) ?: devm_lfafe_register(&chip->em.fe);
}

static void em4095_spi_shutdown(struct spi_device *spi)
{
	lfafe_shutdown(&spi->dev);
}

static const struct of_device_id em4095_spi_of_match[] = {
	{ .compatible = "emmicro,em4095-spi" },
	{ }
};
MODULE_DEVICE_TABLE(of, em4095_spi_of_match);

static const struct spi_device_id em4095_spi_ids[] = {
	{ .name = "em4095-spi" },
	{ }
};
MODULE_DEVICE_TABLE(spi, em4095_spi_ids);

struct spi_driver lfafe_em4095_spi_driver = {
	.driver = {
		.name = "em4095-spi",
		.of_match_table = em4095_spi_of_match,
		.pm = pm_sleep_ptr(&lfafe_pm_ops),
	},
	.id_table = em4095_spi_ids,
	.probe = em4095_spi_probe,
	.shutdown = em4095_spi_shutdown,
};
