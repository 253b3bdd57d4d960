/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * operate FAMILY COUNT: reads and writes pages 4 to 7 of the only tag, at first all zero, through
 * the library and the driver. It keeps a model of the memory, judges every frame by the board's
 * log, and prints what it found as JSON.
 */
#include <inttypes.h>
#include <string.h>

#include "base/objects.h"
#include "radio/device.h"
#include "reader/reader.h"
#include "sim/random.h"
#include "support.h"

#define FIRST_PAGE 4U
#define PAGE_COUNT 4U

static struct {
	unsigned int succeeded, wrong, frames, cut_short, outside_limits;
	uint64_t worst_error_ns;
} tally;

/* A write that failed leaves a page unknown until it is read. */
static struct {
	uint32_t value, other;
} model[PAGE_COUNT];

static const struct radio_ops *device_ops;
static int board;

static int judged_exchange(struct radio *radio, const struct radio_exchange *exchange,
			   struct radio_result *ret_result)
{
	static struct lfboard_edge edges[2 * RADIO_MAX_PULSES];
	struct frame_verdict verdict;
	size_t count;
	int r;

	r = device_ops->exchange(radio, exchange, ret_result);
	if (r < 0 || exchange->pulse_count == 0)
		return r;

	count = board_take_edges(board, edges, ARRAY_SIZE(edges));
	tally.frames++;
	if (count < exchange->pulse_count) {
		require(ret_result->faults & RADIO_LATE);
		tally.cut_short++;
		return r;
	}

	verdict = judge_frame(edges, count, exchange->pulses_ns, exchange->pulse_count);
	tally.outside_limits += !verdict.within_limits;
	tally.worst_error_ns = MAX(tally.worst_error_ns, verdict.worst_error_ns);
	return r;
}

static struct hitag_reader *open_reader(void)
{
	static struct radio_ops judged_ops;
	struct hitag_reader *reader;
	struct radio *radio;

	board = board_open();
	require(device_radio_open(DEVICE_PATH, &radio, NULL) >= 0);
	require(radio->ops->idle(radio, true, 0) >= 0);
	require(board_take_edges(board, &(struct lfboard_edge){ 0 }, 1) == 1);

	device_ops = radio->ops;
	judged_ops = *device_ops;
	judged_ops.exchange = judged_exchange;
	radio->ops = &judged_ops;
	require(reader_new(radio, &reader) >= 0);
	return reader;
}

static bool read_page(struct hitag_reader *reader, const struct hitag_tag *tag, unsigned int index)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	unsigned int page = FIRST_PAGE + index;
	uint32_t value;

	if (hitag_read(reader, tag, page, page, NULL, &pages, NULL) < 0 ||
	    hitag_pages_get(pages, page, &value) < 0)
		return false;

	tally.wrong += value != model[index].value && value != model[index].other;
	model[index].value = model[index].other = value;
	return true;
}

static bool write_page(struct hitag_reader *reader, const struct hitag_tag *tag, unsigned int index,
		       uint32_t value)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new(), *outcome = NULL;
	bool written;

	require(pages && hitag_pages_set(pages, FIRST_PAGE + index, value) >= 0);
	written = hitag_write(reader, tag, pages, NULL, &outcome, NULL) >= 0;

	model[index].other = value;
	if (written)
		model[index].value = value;
	return written;
}

static void report(unsigned int count)
{
	printf("{\"operations\": %u, \"succeeded\": %u, \"wrong\": %u, \"frames\": %u, "
	       "\"cut_short\": %u, \"outside_limits\": %u, \"worst_error_ns\": %" PRIu64
	       ", \"model\": {",
	       count, tally.succeeded, tally.wrong, tally.frames, tally.cut_short,
	       tally.outside_limits, tally.worst_error_ns);
	for (unsigned int i = 0; i < PAGE_COUNT; i++)
		printf("%s\"%u\": [\"%08" PRIX32 "\", \"%08" PRIX32 "\"]", i ? ", " : "",
		       FIRST_PAGE + i, model[i].value, model[i].other);
	printf("}}\n");
}

int main(int argc, char **argv)
{
	_cleanup_(hitag_reader_closep) struct hitag_reader *reader = NULL;
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	struct sim_random random = { 1 };
	struct hitag_error error;
	unsigned int count;

	require(argc == 3);
	count = (unsigned int)strtoul(argv[2], NULL, 10);
	reader = open_reader();
	if (hitag_find(reader, (unsigned int)hitag_family_from_name(argv[1]), NULL, NULL, &tag,
		       &error) < 0)
		fail(__FILE__, __LINE__, "%s", error.message);

	for (unsigned int i = 0; i < count; i++) {
		unsigned int index = (unsigned int)sim_random_below(&random, PAGE_COUNT);
		uint32_t value = (uint32_t)sim_random_next(&random);

		tally.succeeded += i % 2 ? read_page(reader, tag, index) :
					   write_page(reader, tag, index, value);
	}

	report(count);
	return EXIT_SUCCESS;
}
