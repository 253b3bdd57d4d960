// SPDX-License-Identifier: LGPL-2.1-or-later
/* Single answers through the simulated receivers, with no second try. */
#include <time.h>

#include "../unit/receivers.h"
#include "protocol/hitag1s/frames.h"

/* The unit tests have the low seeds. */
#define FIRST_SEED  1000001
#define LONE_SEEDS  1000
#define CROWD_SEEDS 200
#define EMPTY_SEEDS 100
#define EMPTY_ASKS  30
#define TIMED_RUNS  20

/* A HITAG S's UID is only a candidate until SELECT has proved it. */
static unsigned int wrong_candidates, wrong;

static double share_believed(size_t kind, enum question question)
{
	unsigned int count = 0;

	for (uint64_t seed = FIRST_SEED; seed < FIRST_SEED + LONE_SEEDS; seed++) {
		_cleanup_rig_ struct rig rig;
		struct outcome outcome;

		receiver_open(&rig, kind, seed);
		outcome = receiver_ask(&rig, question, 1);
		count += outcome.sure && outcome.right;
		if (outcome.sure && !outcome.right)
			++*(question <= ASK_FAST_UID ? &wrong_candidates : &wrong);
	}

	return 100.0 * count / LONE_SEEDS;
}

static double share_of_crowds_heard(size_t kind, enum question question)
{
	static const size_t sizes[] = { 2, 3, 10, 30, 100 };
	unsigned int count = 0;

	for (uint64_t seed = FIRST_SEED; seed < FIRST_SEED + CROWD_SEEDS; seed++) {
		_cleanup_rig_ struct rig rig;

		receiver_open(&rig, kind, seed);
		count += receiver_ask(&rig, question, sizes[seed % ARRAY_SIZE(sizes)]).result !=
			 -ENODATA;
	}

	return 100.0 * count / CROWD_SEEDS;
}

static double share_silent(size_t kind, enum question question)
{
	unsigned int count = 0;

	for (uint64_t seed = FIRST_SEED; seed < FIRST_SEED + EMPTY_SEEDS; seed++) {
		_cleanup_rig_ struct rig rig;

		receiver_open(&rig, kind, seed);
		for (int i = 0; i < EMPTY_ASKS; i++)
			count += receiver_ask(&rig, question, 0).result == -ENODATA;
	}

	return 100.0 * count / (EMPTY_SEEDS * EMPTY_ASKS);
}

static double cpu_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static double decoding_us(size_t kind, size_t tags)
{
	struct answer_shape shape = hitag1s_shape(HITAG_MODE_ADVANCED, HITAG1S_ANSWER_DATA, 136);
	double sum_us = 0;

	for (uint64_t seed = FIRST_SEED; seed < FIRST_SEED + TIMED_RUNS; seed++) {
		_cleanup_rig_ struct rig rig;
		struct hitag_link *link;

		receiver_open(&rig, kind, seed);
		link = rig.link;
		receiver_ask(&rig, ASK_ADVANCED_BLOCK, tags);
		sum_us -= cpu_us();
		answer_decode(link->heard.edges, link->heard.edge_count, &shape, &link->timing,
			      &link->answer);
		sum_us += cpu_us();
	}

	return sum_us / TIMED_RUNS;
}

static void print_head(const char *title)
{
	printf("\n%-28s", title);
	for (size_t kind = 0; kind < RECEIVER_KINDS; kind++)
		printf("%8s", receiver_name(kind));
	putchar('\n');
}

static void print_row(enum question question, double (*measure)(size_t, enum question))
{
	printf("  %-26s", question_name(question));
	for (size_t kind = 0; kind < RECEIVER_KINDS; kind++)
		printf("%8.2f", measure(kind, question));
	putchar('\n');
}

int main(void)
{
	static const enum question of_crowds[] = { ASK_ADVANCED_UID, ASK_FAST_UID, ASK_HITAG2_UID,
						   ASK_MU_UID, ASK_MU_INVENTORY };
	static const enum question of_nobody[] = {
		ASK_ADVANCED_UID, ASK_HITAG2_UID,   ASK_MU_UID,
		ASK_STANDARD_ACK, ASK_ADVANCED_ACK, ASK_FAST_ACK
	};

	print_head("One tag: % right and sure");
	for (enum question question = 0; question < QUESTIONS; question++)
		print_row(question, share_believed);
	printf("  wrong and sure: %u UIDs before SELECT, %u others\n", wrong_candidates, wrong);

	print_head("2 to 100 tags: % heard");
	for (size_t i = 0; i < ARRAY_SIZE(of_crowds); i++)
		print_row(of_crowds[i], share_of_crowds_heard);

	print_head("No tag: % silent");
	for (size_t i = 0; i < ARRAY_SIZE(of_nobody); i++)
		print_row(of_nobody[i], share_silent);

	print_head("136 bits: CPU microseconds");
	for (size_t tags = 0; tags < 2; tags++) {
		printf("  %-26s", tags ? "an answer" : "none");
		for (size_t kind = 0; kind < RECEIVER_KINDS; kind++)
			printf("%8.0f", decoding_us(kind, tags));
		putchar('\n');
	}

	return wrong == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
