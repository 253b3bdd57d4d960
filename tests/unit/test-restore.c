// SPDX-License-Identifier: LGPL-2.1-or-later
/* A tag pulled away during a restore stays reachable, and a second run finishes the job. */
#include "harness.h"
#include "trial.h"

/* Less than any tag takes to program a page, so that every write is cut short at least once. */
#define STEP_NS (4 * NSEC_PER_MSEC)

static const struct job {
	enum hitag_type type;
	uint32_t config, new_config;
	unsigned int pages; /* from 0, and those at the end of a HITAG µ */
} jobs[] = {
	{ HITAG_TYPE_S256, 0xc90000aa, 0xc924c0aa, 8 },
	{ HITAG_TYPE_S256, 0xc90000aa, 0xc9800055, 8 },
	{ HITAG_TYPE_S256, 0xc98000aa, 0xc9c90055, 8 },
	{ HITAG_TYPE_S256, 0xc9a400aa, 0xc90000aa, 8 },
	{ HITAG_TYPE_S2048, 0xca0000aa, 0xca02ffaa, 12 },
	{ HITAG_TYPE_HITAG1, 0xff370000, 0xf0361234, 10 },
	{ HITAG_TYPE_HITAG2, 0x06aa4854, 0x32112233, 8 },
	{ HITAG_TYPE_HITAG2, 0x06aa4854, 0x0e112233, 8 },
	{ HITAG_TYPE_HITAG2, 0x0eaa4854, 0x0e112233, 8 },
	{ HITAG_TYPE_HITAG2, 0x08aa4854, 0x07112233, 8 },
	{ HITAG_TYPE_MU, 0x05, 0x08, 4 },
	{ HITAG_TYPE_MU_ADVANCED, 0x1d, 0x1d, 6 },
	{ HITAG_TYPE_MU_ADVANCED_PLUS, 0x4d, 0x05, 4 },
	{ HITAG_TYPE_MU_ISO18000, 0x00, 0x78, 4 },
};

static struct trial trial;
/* Every page differs between the two, keys and passwords included. */
static struct field_tag former, wanted;

static bool is_restored(const struct job *job, unsigned int page)
{
	return hitag_type_has_page(job->type, page) && (page < job->pages || page >= 254);
}

static void set_scene(const struct job *job, uint64_t seed)
{
	unsigned int config = (unsigned int)hitag_type_config_page(job->type);

	trial_begin(&trial, seed, &(struct field)FIELD_INIT);
	trial_invent_tag(&trial, job->type, false, &former);
	trial_invent_tag(&trial, job->type, false, &wanted);
	field_tag_set_page(&former, config, job->config);
	field_tag_set_page(&wanted, config, job->new_config);
	trial_add_tag(&trial, &former);
	ck_assert_msg(!trial.fault[0], "%s", trial.fault);
}

/* The owner knows the secrets from before and those of the dump, and no mixture of the two. */
static int restore(const struct job *job, const struct field_tag *owner)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	_cleanup_(hitag_request_freep) struct hitag_request *request =
		trial_request(&trial, owner, HITAG_SKIP_READ_ONLY | HITAG_IRREVERSIBLE);
	int r;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (is_restored(job, page))
			ck_assert_int_eq(hitag_pages_set(pages, page, wanted.pages[page]), 0);

	r = hitag_write(trial.rig.reader, trial.found[0], pages, request, &outcome,
			&trial.rig.error);
	trial_judge_change(&trial, 0, outcome, true);
	return r;
}

static void expect_restored(const struct job *job)
{
	const struct field_tag *tag = trial_tag(&trial, 0);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (is_restored(job, page) && (page > 0 || !model_is_control_page(tag, 0)))
			trial_expect(&trial, tag->pages[page] == wanted.pages[page],
				     "page %u holds %08X, not %08X", page, tag->pages[page],
				     wanted.pages[page]);
}

START_TEST(the_same_restore_again_finishes_the_job)
{
	const struct job *job = &jobs[_i];
	unsigned int interruptions = 0;
	bool interrupted = true;

	for (uint64_t step = 0; interrupted; step++) {
		uint64_t pull_ns;
		int r;

		set_scene(job, step);
		pull_ns = hitag_reader_now_ns(trial.rig.reader) + step * STEP_NS;
		trial_present(&trial, 0, 0, pull_ns);
		trial_announce(&trial, "restore, pulled away");
		r = restore(job, &former);
		interrupted = hitag_reader_now_ns(trial.rig.reader) > pull_ns;
		interruptions += r < 0;
		trial_expect(&trial, r == 0 || interrupted, "it failed undisturbed");
		if (r == 0)
			expect_restored(job);

		trial_present(&trial, 0, 0, FIELD_NEVER);
		trial_announce(&trial, "restore again");
		trial_expect(&trial, restore(job, &former) == 0, "it failed");
		expect_restored(job);
		trial_end(&trial);
		ck_assert_msg(!trial.fault[0], "%s", trial.fault);
	}
	ck_assert_uint_gt(interruptions, 50);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, the_same_restore_again_finishes_the_job, 0, ARRAY_SIZE(jobs));
}
