// SPDX-License-Identifier: LGPL-2.1-or-later
/* One READ PAGE at 8 kbit/s from the simulator, with late edges and no second try. */
#include "../unit/rig.h"
#include "link/consensus.h"

#define READS	  10000
#define UID	  0x21a5b473
#define PAGE	  4
#define TARGET_US 40

struct score {
	unsigned int right, sure, wrong_but_sure;
};

static void read_once(double jitter_us, uint64_t seed, struct score *score)
{
	uint32_t stored = (uint32_t)(seed * UINT64_C(0x9e3779b97f4a7c15) >> 32), value;
	_cleanup_rig_ struct rig rig;
	struct hitag_collision uid;

	rig_open(&rig, seed, &(struct field_channel){ .jitter_us = jitter_us });
	rig_add_with_page(&rig, HITAG_TYPE_S256, UID, PAGE, stored);

	/* The tag is selected whether or not its answers to these two can be read. */
	(void)hitag_s_uid_request(rig.link, HITAG_MODE_FAST_ADVANCED, &uid);
	(void)hitag1s_select(rig.link, UID, &value);
	if (hitag1s_read(rig.link, 0, PAGE, &value) < 0)
		return;

	score->right += value == stored;
	score->sure += value == stored && answer_is_sure(rig.link);
	score->wrong_but_sure += value != stored && answer_is_sure(rig.link);
}

int main(void)
{
	bool reached = true;

	printf("HITAG S page at 8 kbit/s (simulated), %d reads each\n", READS);
	printf("edges late by   right at the first try   believed without a second   wrong\n");
	for (int jitter_us = 20; jitter_us <= 60; jitter_us += 10) {
		struct score score = { 0 };

		for (uint64_t seed = 1; seed <= READS; seed++)
			read_once(jitter_us, seed, &score);

		printf("up to %d us %24.2f %% %25.2f %% %7u\n", jitter_us,
		       100.0 * score.right / READS, 100.0 * score.sure / READS,
		       score.wrong_but_sure);
		reached &= score.wrong_but_sure == 0 &&
			   (jitter_us > TARGET_US || score.right >= READS * 99 / 100);
	}

	return reached ? EXIT_SUCCESS : EXIT_FAILURE;
}
