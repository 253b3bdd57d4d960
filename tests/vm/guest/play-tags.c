/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Puts tags in front of a test board's antenna, until SIGTERM:
 *
 *   play-tags /dev/lfboardN FIELD.json       simulated tags, which see nothing but the field
 *   play-tags /dev/lfboardN --capture FILE   a recording, over and over: lines of "NS LEVEL"
 *   play-tags /dev/lfboardN FIELD.json --uid-answers STANDARD ADVANCED
 *
 * In the last, the recordings take the place of one tag's answers to those two UID requests, timed
 * from the start of the last gap. The tag itself is heard only from a SELECT on, so it cannot give
 * its UID away.
 *
 * In the end it prints what the simulated tags refused, what they hold, and how often a T5577
 * entered test mode.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>

#include "base/array.h"
#include "sim/air.h"
#include "sim/tag.h"
#include "support.h"

/* Above the driver's thread, as real tags wait for nobody. */
#define PRIORITY 90
/* The load is worked out in steps, so that the start of an answer is there in time. */
#define STEP_NS	       (4 * NSEC_PER_MSEC)
#define LEAST_AHEAD_NS (12 * NSEC_PER_MSEC)
#define MOST_AHEAD_NS  (36 * NSEC_PER_MSEC)
#define BATCH	       1024

#define UID_REQUEST_BITS 5
#define SELECT_BITS	 45

struct recording {
	struct lfboard_edge *edges;
	size_t count, capacity;
};

struct player {
	int board;
	uint64_t origin_ns;
	uint64_t played_ns; /* the board has the load up to here */
	uint64_t field_ns;  /* its last edge */
	bool field_on;
	bool loaded;
	struct sim_air *air;

	struct recording capture, standard_answer, advanced_answer;
	struct sim_frame frame; /* the last one */
	bool selected;

	struct lfboard_edge batch[BATCH];
	size_t batch_count;
};

static volatile sig_atomic_t stopping;

static void stop(int number)
{
	(void)number;
	stopping = true;
}

static void add_load(struct player *player, uint64_t time_ns, bool level)
{
	if (level == player->loaded)
		return;

	require(player->batch_count < BATCH);
	player->loaded = level;
	player->batch[player->batch_count++] =
		(struct lfboard_edge){ player->origin_ns + time_ns, level };
}

static void listen_to_tags(struct player *player, uint64_t from_ns, uint64_t to_ns)
{
	struct sim_heard heard;

	require(sim_air_listen(player->air, from_ns, to_ns, &heard) >= 0);
	add_load(player, from_ns, heard.level);
	for (size_t i = 0; i < heard.edge_count; i++)
		add_load(player, heard.edges[i].time_ns, heard.edges[i].level);
}

static size_t capture_index(const struct recording *capture, uint64_t offset_ns)
{
	size_t low = 0, high = capture->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (capture->edges[middle].time_ns < offset_ns)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void listen_to_capture(struct player *player, uint64_t from_ns, uint64_t to_ns)
{
	const struct recording *capture = &player->capture;
	uint64_t length_ns = capture->edges[capture->count - 1].time_ns;
	uint64_t round_ns = from_ns - from_ns % length_ns;

	for (size_t i = capture_index(capture, from_ns - round_ns);; i++) {
		if (i == capture->count) {
			i = 0;
			round_ns += length_ns;
		}
		if (round_ns + capture->edges[i].time_ns >= to_ns)
			return;
		add_load(player, round_ns + capture->edges[i].time_ns, capture->edges[i].level);
	}
}

/* NULL unless the tag answers the last frame with its UID. */
static const struct recording *uid_answer(const struct player *player)
{
	const struct sim_tag *tag = sim_air_get_tag(player->air, 0);
	const struct sim_frame *frame = &player->frame;

	if (frame->count != UID_REQUEST_BITS || tag->emission.count == 0 ||
	    tag->emission.start_ns <= frame->last_gap_ns)
		return NULL;

	return tag->session.mode == HITAG_MODE_STANDARD ? &player->standard_answer :
							  &player->advanced_answer;
}

static void listen_to_uid_answer(struct player *player, uint64_t from_ns, uint64_t to_ns)
{
	const struct sim_frame *frame = &player->frame;
	const struct recording *answer;

	if (frame->count == UID_REQUEST_BITS || frame->count >= SELECT_BITS)
		player->selected = frame->count >= SELECT_BITS;
	if (player->selected) {
		listen_to_tags(player, from_ns, to_ns);
		return;
	}

	sim_air_advance(player->air, to_ns);
	answer = uid_answer(player);
	for (size_t i = 0; answer && i < answer->count; i++) {
		uint64_t time_ns =
			MAX(frame->last_gap_ns + answer->edges[i].time_ns, player->field_ns);

		if (time_ns >= from_ns && time_ns < to_ns)
			add_load(player, time_ns, answer->edges[i].level);
	}
}

/* False if the field has changed meanwhile. */
static bool play_step(struct player *player)
{
	uint64_t from_ns = player->played_ns;

	player->played_ns += STEP_NS;
	player->batch_count = 0;
	if (player->advanced_answer.edges)
		listen_to_uid_answer(player, from_ns, player->played_ns);
	else if (player->air)
		listen_to_tags(player, from_ns, player->played_ns);
	else
		listen_to_capture(player, from_ns, player->played_ns);

	if (player->batch_count == 0 ||
	    write(player->board, player->batch, player->batch_count * sizeof(*player->batch)) >= 0)
		return true;
	require(errno == ESTALE);
	return false;
}

static void tell_tags(struct player *player)
{
	double period_ns = sim_air_period_ns(player->air);
	struct sim_frame *frame = &player->frame;

	sim_air_set_field(player->air, player->field_ns, player->field_on);
	if (player->field_on)
		return;

	if (sim_periods(frame->last_gap_ns, player->field_ns, period_ns) > SIM_FRAME_STOP)
		frame->gap_count = 0;
	sim_frame_begin_gap(frame, player->field_ns, period_ns);
}

static void follow_field(struct player *player)
{
	struct lfboard_edge edges[BATCH];
	ssize_t size;

	while ((size = read(player->board, edges, sizeof(edges))) > 0) {
		for (size_t i = 0; i < (size_t)size / sizeof(edges[0]); i++) {
			player->field_ns =
				MAX(edges[i].time_ns, player->origin_ns) - player->origin_ns;
			player->played_ns = player->field_ns;
			player->field_on = edges[i].level;
			player->loaded = false;
			if (player->air)
				tell_tags(player);
		}
	}
	require(errno == EAGAIN);
}

/* Returns the milliseconds until more is needed, or -1 if only the field can change that. */
static int play_ahead(struct player *player)
{
	uint64_t time_ns = now_ns() - player->origin_ns;

	if (!player->field_on)
		return -1;

	while (player->played_ns < time_ns + MOST_AHEAD_NS)
		if (!play_step(player))
			return -1;
	return (int)((player->played_ns - time_ns - LEAST_AHEAD_NS) / NSEC_PER_MSEC);
}

static void load_recording(struct recording *recording, const char *path)
{
	_cleanup_fclose_ FILE *file = fopen(path, "re");
	char line[64], *rest;

	require(file);
	while (fgets(line, sizeof(line), file)) {
		struct lfboard_edge edge = { .time_ns = strtoull(line, &rest, 10) };

		edge.level = strtoull(rest, NULL, 10);
		require(ARRAY_RESERVE(recording->edges, recording->capacity,
				      recording->count + 1) >= 0);
		recording->edges[recording->count++] = edge;
	}
	require(recording->count > 1);
}

static void load_field(struct player *player, const char *path)
{
	_cleanup_(field_freep) struct field *field = NULL;
	struct hitag_error error;

	if (field_load(path, &field, &error) < 0)
		fail(__FILE__, __LINE__, "%s", error.message);
	require(sim_air_new(field, &player->air) >= 0);
}

static void report(const struct sim_air *air)
{
	struct sim_refusals refusals = sim_air_get_refusals(air);
	const struct sim_tag *tag;
	unsigned int test_modes = 0;

	printf("{\"malformed\": %" PRIu64 ", \"early\": %" PRIu64 ", \"memory\": [",
	       refusals.malformed, refusals.early);
	for (size_t i = 0; (tag = sim_air_get_tag(air, i)); i++) {
		const struct field_tag *state = sim_tag_get_state(tag);

		printf("%s[", i ? ", " : "");
		for (unsigned int page = 0; page < hitag_type_page_count(state->type); page++)
			printf("%s\"%08" PRIX32 "\"", page ? ", " : "", state->pages[page]);
		printf("]");
		test_modes += sim_tag_get_history(tag)->test_modes;
	}
	printf("], \"test_modes\": %u}\n", test_modes);
}

int main(int argc, char **argv)
{
	static struct player player;
	struct pollfd news = { .events = POLLIN };

	require(argc == 3 || (argc == 4 && strcmp(argv[2], "--capture") == 0) ||
		(argc == 6 && strcmp(argv[3], "--uid-answers") == 0));
	if (argc == 4)
		load_recording(&player.capture, argv[3]);
	else
		load_field(&player, argv[2]);
	if (argc == 6) {
		load_recording(&player.standard_answer, argv[4]);
		load_recording(&player.advanced_answer, argv[5]);
	}

	news.fd = player.board = open(argv[1], O_RDWR | O_NONBLOCK | O_CLOEXEC);
	require(player.board >= 0);
	require(sigaction(SIGTERM, &(struct sigaction){ .sa_handler = stop }, NULL) == 0);
	require(mlockall(MCL_CURRENT) == 0);
	require(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ PRIORITY }) == 0);
	player.origin_ns = now_ns();

	while (!stopping) {
		follow_field(&player);
		(void)poll(&news, 1, play_ahead(&player));
	}

	if (player.air)
		report(player.air);
	return EXIT_SUCCESS;
}
