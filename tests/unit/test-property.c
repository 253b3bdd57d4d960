// SPDX-License-Identifier: LGPL-2.1-or-later
/* Random operations on an ideal channel: the reader achieves just what the model allows. */
#include <errno.h>

#include "harness.h"
#include "trial.h"

#define OPERATIONS 20

static const enum hitag_type types[] = {
	HITAG_TYPE_HITAG1,	HITAG_TYPE_HITAG2,
	HITAG_TYPE_S32,		HITAG_TYPE_S256,
	HITAG_TYPE_S2048,	HITAG_TYPE_MU,
	HITAG_TYPE_MU_ADVANCED, HITAG_TYPE_MU_ADVANCED_PLUS,
	HITAG_TYPE_MU_ISO18000,
};

static struct trial trial;
static const struct field_tag *tag; /* always as it is now */

static void random_read(void)
{
	_cleanup_(hitag_request_freep) struct hitag_request *request = NULL;
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	unsigned int a = trial_random_page(&trial, 0), b = trial_random_page(&trial, 0);
	bool has_secrets = trial_below(&trial, 3);

	request = trial_request(&trial, has_secrets ? tag : NULL, 0);
	(void)hitag_request_set_mode(request, (enum hitag_mode)trial_below(&trial, 3));
	trial_announce(&trial, "read %u-%u %s secrets", MIN(a, b), MAX(a, b),
		       has_secrets ? "with" : "without");
	(void)hitag_read(trial.rig.reader, trial.found[0], MIN(a, b), MAX(a, b), request, &pages,
			 &trial.rig.error);
	trial_judge_change(&trial, 0, NULL, false);
	trial_expect(&trial, pages, "it failed");
	if (!pages)
		return;

	trial_judge_read(&trial, 0, pages);
	for (unsigned int page = MIN(a, b); page <= MAX(a, b); page++) {
		enum hitag_page_state state = hitag_pages_get_state(pages, page);

		trial_expect(&trial,
			     state == HITAG_PAGE_KNOWN || !model_can_read(tag, page, has_secrets),
			     "page %u is %s", page, hitag_page_state_name(state));
	}
}

/* A new value that differs only in bits that may change, and in few of a configuration's. */
static uint32_t random_value(unsigned int page)
{
	uint32_t flips = (uint32_t)sim_random_next(&trial.rig.random);

	if ((int)page == hitag_type_config_page(tag->type)) {
		flips = 1U << trial_below(&trial, page == 255 ? 7 : 32);
		/* HITAG µ has no fourth rate. */
		if (page == 255 && ((tag->pages[page] ^ flips) & 3) == 3)
			flips = 0;
	}

	return tag->pages[page] ^
	       (flips & ~model_fixed_bits(tag, page) & ~model_reserved_bits(tag, page));
}

/* Only a login shows HITAG 1's key B, and that takes logdata B, which the request lacks. */
static bool can_be_verified(unsigned int page)
{
	return tag->type != HITAG_TYPE_HITAG1 || page != 3 || model_can_read(tag, 4, true);
}

static void random_write(void)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	_cleanup_(hitag_request_freep) struct hitag_request *request = NULL;
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	static const unsigned int flag_choices[] = { 0, 0, HITAG_IRREVERSIBLE, HITAG_DRY_RUN };
	unsigned int flags = flag_choices[trial_below(&trial, 4)];
	unsigned int chosen[] = { trial_random_page(&trial, 0), trial_random_page(&trial, 0) };
	bool has_secrets = trial_below(&trial, 4), allowed = true, has_control = false;
	struct field_tag expected = *tag;
	int r;

	if (trial_below(&trial, 2))
		chosen[1] = chosen[0];
	for (size_t i = 0; i < ARRAY_SIZE(chosen); i++) {
		expected.pages[chosen[i]] = random_value(chosen[i]);
		(void)hitag_pages_set(pages, chosen[i], expected.pages[chosen[i]]);
		allowed &= model_can_write(tag, chosen[i], has_secrets);
		allowed &= can_be_verified(chosen[i]);
		has_control |= model_is_control_page(tag, chosen[i]);
	}

	request = trial_request(&trial, has_secrets ? tag : NULL, flags);
	trial_announce(&trial, "write %u=%08X %u=%08X %s secrets, flags %u", chosen[0],
		       expected.pages[chosen[0]], chosen[1], expected.pages[chosen[1]],
		       has_secrets ? "with" : "without", flags);
	r = hitag_write(trial.rig.reader, trial.found[0], pages, request, &outcome,
			&trial.rig.error);

	if (flags == HITAG_DRY_RUN || r == -EPERM) {
		trial_judge_change(&trial, 0, NULL, false);
		trial_expect(&trial, r != -EPERM || (has_control && flags == 0),
			     "it wants consent");
		return;
	}

	trial_judge_change(&trial, 0, outcome, flags == HITAG_IRREVERSIBLE);
	trial_expect(&trial, r == 0 || !allowed, "it failed");
	for (size_t i = 0; r == 0 && i < ARRAY_SIZE(chosen); i++)
		trial_expect(&trial, tag->pages[chosen[i]] == expected.pages[chosen[i]],
			     "it succeeded, but page %u holds %08X", chosen[i],
			     tag->pages[chosen[i]]);
}

static void random_lock(void)
{
	bool consent = trial_below(&trial, 2);
	int r = trial_lock(&trial, 0, trial_random_page(&trial, 0), consent);

	/* On other families, what can be locked depends on what has been already. */
	if (consent && hitag_type_family(tag->type) == HITAG_FAMILY_HITAG_MU)
		trial_expect(&trial, r == 0, "it failed");
}

static void random_setting(void)
{
	bool allowed;

	if (hitag_type_config_page(tag->type) >= 0 && trial_configure(&trial, 0, &allowed) < 0)
		trial_expect(&trial, !allowed, "it failed");
}

static void run(enum hitag_type type, uint64_t seed)
{
	static void (*const operations[])(void) = {
		random_read,  random_read,  random_read,    random_write,   random_write,
		random_write, random_write, random_setting, random_setting, random_lock,
	};
	struct field field = FIELD_INIT;
	struct field_tag spec;

	field.carrier_hz = seed % 4 ? 125000 : 134200;
	field.channel.inverted = seed % 3 == 0;
	trial_begin(&trial, seed, &field);
	trial_invent_tag(&trial, type, seed % 5, &spec);
	trial_add_tag(&trial, &spec);
	tag = trial_tag(&trial, 0);
	for (int i = 0; i < OPERATIONS && !trial.fault[0]; i++)
		operations[trial_below(&trial, ARRAY_SIZE(operations))]();

	trial_expect(&trial, rig_timing_faults(&trial.rig) == 0,
		     "by now the tag has refused a frame for its timing");
	trial_end(&trial);
}

START_TEST(random_operations_agree_with_the_model)
{
	/* For a longer search: SEEDS=10000 build/tests/test-property */
	uint64_t seeds = strtoull(getenv("SEEDS") ?: "25", NULL, 10);
	unsigned int failures = 0;

	for (uint64_t i = 0; i < seeds; i++) {
		run(types[_i], i * ARRAY_SIZE(types) + (uint64_t)_i);
		if (trial.fault[0] && ++failures)
			(void)fprintf(stderr, "%s\n", trial.fault);
	}
	ck_assert_uint_eq(failures, 0);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, random_operations_agree_with_the_model, 0, ARRAY_SIZE(types));
}
