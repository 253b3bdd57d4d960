// SPDX-License-Identifier: LGPL-2.1-or-later
/* After any change its maker knows what opens the tag; protect, reset and restore. */
#include <string.h>

#include "base/secret.h"
#include "harness.h"
#include "trial.h"

#define UID	     0x21a5b473
#define NEW_KEY	     0x0123456789ab
#define NEW_PASSWORD 0x11223344
#define STEPS	     12

/* Where the data sheets have the secrets, and when a tag asks for them. */
static const struct chip {
	enum hitag_type type;
	unsigned int key_top, key_bottom, password; /* pages; 0 for none */
	uint32_t asks_key, asks_password;	    /* bits of the configuration */
	uint32_t factory_password;
} chips[] = {
	{ HITAG_TYPE_HITAG2, 2, 1, 1, 0x08000000, UINT32_MAX, 0x4d494b52 },
	{ HITAG_TYPE_S256, 2, 3, 0, 0x00800000, 0, 0 },
	{ HITAG_TYPE_MU, 0, 0, 254, 0, 0x78, 0xffffffff },
	{ HITAG_TYPE_MU_ADVANCED_PLUS, 0, 0, 254, 0, 0x78, 0xffffffff },
};

static struct trial trial;
static const struct field_tag *state;
static const struct hitag_tag *tag;
static struct hitag_request *request;
static struct hitag_pages *outcome;

static void start_with(const struct field_tag *spec, uint64_t seed)
{
	trial_begin(&trial, seed, &(struct field)FIELD_INIT);
	trial_add_tag(&trial, spec);
	state = trial_tag(&trial, 0);
	tag = trial.found[0];
	request = hitag_request_new();
}

static void start(enum hitag_type type, unsigned int page, uint32_t value)
{
	struct field_tag spec;

	field_tag_init(&spec, type, UID);
	if (page)
		field_tag_set_page(&spec, page, value);
	start_with(&spec, 1);
}

static void finish(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	hitag_request_free(TAKE_PTR(request));
	trial_end(&trial);
}

static struct hitag_pages **new_outcome(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	return &outcome;
}

#define CHANGE(function, ...) \
	function(trial.rig.reader, tag, ##__VA_ARGS__, request, new_outcome(), &trial.rig.error)
#define assert_says(text, words) ck_assert_msg(strstr((text) ?: "", words), "it says: %s", text)
#define assert_advice(words)	 assert_says(hitag_pages_get_advice(outcome), words)
#define assert_error(words) \
	ck_assert_msg(strstr(trial.rig.error.message, words), "%s", trial.rig.error.message)

static void give(enum hitag_secret kind, uint64_t value)
{
	hitag_request_free(request);
	request = hitag_request_new();
	if (kind == HITAG_SECRET_KEY)
		must(hitag_request_set_key(request, value));
	else
		hitag_request_set_password(request, (uint32_t)value);
}

static int write_page(unsigned int page, uint32_t value)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();

	must(hitag_pages_set(pages, page, value));
	return CHANGE(hitag_write, pages);
}

static int configure(const char *name, const char *value)
{
	const char *setting[] = { name, value, NULL };

	return CHANGE(hitag_configure, setting);
}

START_TEST(a_key_that_is_also_the_password_is_told)
{
	start(HITAG_TYPE_HITAG2, 0, 0);
	must(CHANGE(hitag_set_secret, HITAG_SECRET_KEY, NEW_KEY));
	assert_advice("a new password: the last 8 digits of the new key; a login has proved it");
	ck_assert_uint_eq(hitag_pages_get_secret_facts(outcome, HITAG_SECRET_PASSWORD),
			  HITAG_SECRET_IS_ASKED | HITAG_SECRET_IS_NEW | HITAG_SECRET_IS_PROVED);
	ck_assert_uint_eq(hitag_pages_get_secret_facts(outcome, HITAG_SECRET_KEY),
			  HITAG_SECRET_IS_NEW);
	finish();
}
END_TEST

START_TEST(a_part_of_a_key_changes_only_with_consent)
{
	start(HITAG_TYPE_HITAG2, 3, 0x0eaa4854);
	ck_assert_int_eq(CHANGE(hitag_set_secret, HITAG_SECRET_PASSWORD, NEW_PASSWORD), -EPERM);
	assert_advice("first 4 digits of the former key, followed by the new password");
	ck_assert_int_eq(write_page(2, 0x1234), -EPERM);
	assert_advice("last 4 digits of the new value of page 2, followed by the last 8 digits");
	must(write_page(2, 0x12344f4e));
	ck_assert_ptr_null(hitag_pages_get_advice(outcome));

	must(hitag_request_set_flags(request, HITAG_IRREVERSIBLE));
	must(write_page(1, NEW_PASSWORD));
	give(HITAG_SECRET_KEY, 0x4f4e00000000 | NEW_PASSWORD);
	must(write_page(4, 1));
	finish();
}
END_TEST

START_TEST(protection_rests_on_the_secret_that_was_given)
{
	bool mu = _i == 1;
	const char *name = mu ? "password-0-3" : "authentication", *value = mu ? "write" : "on";
	enum hitag_secret kind = mu ? HITAG_SECRET_PASSWORD : HITAG_SECRET_KEY;

	start(mu ? HITAG_TYPE_MU : HITAG_TYPE_S256, 0, 0);
	give(kind, NEW_PASSWORD);
	must(hitag_request_set_flags(request, HITAG_IRREVERSIBLE));
	ck_assert_int_eq(configure(name, value), -EKEYREJECTED);
	give(mu ? HITAG_SECRET_KEY : HITAG_SECRET_PASSWORD, NEW_PASSWORD);
	ck_assert_int_eq(configure(name, value), -ENOKEY);
	assert_error(mu ? "and a key was given" : "and a password was given");

	hitag_request_free(TAKE_PTR(request));
	must(configure(name, value));
	ck_assert(hitag_pages_get_secret_facts(outcome, kind) & HITAG_SECRET_IS_FACTORY);
	finish();
}
END_TEST

START_TEST(a_mu_without_error_answers_is_protected_and_locked)
{
	unsigned int block = 4;
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_MU_ADVANCED, 0x04a1b2c3d4e5);
	field_tag_set_page(&spec, 254, NEW_PASSWORD);
	spec.quirks.silent_on_error = true;
	start_with(&spec, 1);
	give(HITAG_SECRET_PASSWORD, NEW_PASSWORD);
	must(configure("password-0-3", "write"));
	must(hitag_request_set_flags(request, HITAG_IRREVERSIBLE));
	must(CHANGE(hitag_lock, &block, 1));
	ck_assert(state->locked[block]);
	ck_assert_int_eq(write_page(block, 1), -EROFS);
	finish();
}
END_TEST

START_TEST(a_restore_lifts_locks_first_and_owns_up_to_the_rest)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();

	start(HITAG_TYPE_S256, 1, 0xc900c0aa);
	must(hitag_pages_set(pages, 0, ~(uint32_t)UID));
	must(hitag_pages_set(pages, 1, 0xca1040aa));
	must(hitag_pages_set(pages, 4, 4));
	must(CHANGE(hitag_restore, pages));
	ck_assert_uint_eq(state->pages[1], 0xc91040aa);
	ck_assert_uint_eq(state->pages[4], 4);

	must(hitag_pages_set(pages, 5, 5));
	must(hitag_pages_set(pages, 6, 6));
	ck_assert_int_eq(CHANGE(hitag_restore, pages), -EROFS);
	assert_error("page 6 of");
	ck_assert_uint_eq(state->pages[5], 5);
	finish();
}
END_TEST

static int secret_asked_for(const struct chip *chip, uint64_t *ret_value)
{
	uint32_t config = state->pages[must(hitag_type_config_page(chip->type))];

	*ret_value = state->pages[chip->password];
	if (!(config & chip->asks_key))
		return config & chip->asks_password ? HITAG_SECRET_PASSWORD : -ENOENT;

	*ret_value = (uint64_t)(state->pages[chip->key_top] & 0xffff) << 32 |
		     state->pages[chip->key_bottom];
	return HITAG_SECRET_KEY;
}

static void assert_as_delivered(void)
{
	_cleanup_rig_ struct rig other;
	const struct field_tag *fresh;

	rig_open(&other, 1, NULL);
	fresh = sim_tag_get_state(rig_add_fresh(&other, state->type, state->id));
	ck_assert_mem_eq(state->pages, fresh->pages, sizeof(state->pages));
}

static int protect_or_reset(enum hitag_secret kind, bool resets)
{
	if (!resets)
		return CHANGE(hitag_protect, kind,
			      kind == HITAG_SECRET_KEY ? NEW_KEY : NEW_PASSWORD);

	return CHANGE(hitag_reset);
}

/* Pulls the tag at every instant of the change, and then runs the same change again. */
static void interrupt_everywhere(const struct chip *chip, bool resets)
{
	enum hitag_secret kind = chip->key_top ? HITAG_SECRET_KEY : HITAG_SECRET_PASSWORD;
	uint64_t wanted = chip->key_top ? NEW_KEY : NEW_PASSWORD, held;
	unsigned int torn = 0;
	int r = -1;

	for (uint64_t pull_ms = 0; r < 0; pull_ms += 9) {
		start(chip->type, 0, 0);
		if (resets) {
			must(write_page(chip->key_top ? 7 : 2, 0x77));
			must(protect_or_reset(kind, false));
			give(kind, wanted);
		}
		trial_present(&trial, 0, 0,
			      hitag_reader_now_ns(trial.rig.reader) + pull_ms * NSEC_PER_MSEC);
		r = protect_or_reset(kind, resets);
		torn += r < 0 && strstr(trial.rig.error.message, "to finish");

		trial_present(&trial, 0, 0, FIELD_NEVER);
		ck_assert_msg(protect_or_reset(kind, resets) == 0, "%s", trial.rig.error.message);
		if (resets)
			assert_as_delivered();
		else
			ck_assert(secret_asked_for(chip, &held) == (int)kind && held == wanted);
		for (unsigned int page = 0; !resets && page < HITAG_PAGE_LIMIT; page++)
			ck_assert(!model_can_write(state, page, false));
		finish();
	}
	ck_assert_uint_gt(torn, 0);
}

START_TEST(protect_and_reset_can_be_finished_from_any_instant)
{
	interrupt_everywhere(&chips[_i / 2], _i % 2);
}
END_TEST

/* What a user can know: all that was typed, the factory's, and what the advice points to. */
struct notebook {
	uint64_t secrets[SECRET_KINDS][2 * STEPS + 1];
	unsigned int count[SECRET_KINDS];
};

static void note(struct notebook *notes, enum hitag_secret kind, uint64_t value)
{
	notes->secrets[kind][notes->count[kind]++] = value;
}

static bool is_noted(const struct notebook *notes, int kind, uint64_t value)
{
	for (unsigned int i = 0; i < notes->count[kind]; i++)
		if (notes->secrets[kind][i] == value)
			return true;

	return false;
}

static bool was_told(const char *words)
{
	return outcome && strstr(hitag_pages_get_advice(outcome) ?: "", words);
}

static int change_at_random(const struct chip *chip, struct notebook *notes)
{
	enum hitag_secret kind = trial_below(&trial, 2) ? HITAG_SECRET_KEY : HITAG_SECRET_PASSWORD;
	uint64_t value = sim_random_next(&trial.rig.random) >> (64 - secret_bits(kind));
	unsigned int config = (unsigned int)hitag_type_config_page(chip->type);
	unsigned int page = chip->key_top ? 1 + trial_below(&trial, 3) : chip->password;
	unsigned int roll = trial_below(&trial, 10);
	int r;

	if (roll == 0)
		return CHANGE(hitag_reset);
	if (roll < 4)
		return write_page(config, state->pages[config] ^
						  (chip->asks_key ?: 8U << trial_below(&trial, 4)));
	if (roll < 6) {
		r = write_page(page, (uint32_t)value);
		if (r == 0 && was_told("a new password: the new value of page"))
			note(notes, HITAG_SECRET_PASSWORD, (uint32_t)value);
		return r;
	}

	r = roll < 7 ? CHANGE(hitag_protect, kind, value) : CHANGE(hitag_set_secret, kind, value);
	if (r == 0)
		note(notes, kind, value);
	if (r == 0 && was_told("a new password: the last 8 digits of the new key"))
		note(notes, HITAG_SECRET_PASSWORD, (uint32_t)value);
	return r;
}

START_TEST(without_consent_nobody_is_locked_out)
{
	const struct chip *chip = &chips[_i];
	uint64_t seeds = strtoull(getenv("SEEDS") ?: "25", NULL, 10);
	unsigned int done = 0;

	for (uint64_t seed = 0; seed < seeds; seed++) {
		struct notebook notes = { 0 };
		struct field_tag spec;
		uint64_t value;
		int kind;

		field_tag_init(&spec, chip->type, UID);
		spec.quirks.silent_on_error = seed % 2;
		start_with(&spec, seed);
		note(&notes, HITAG_SECRET_KEY, 0x4f4e4d494b52);
		note(&notes, HITAG_SECRET_PASSWORD, chip->factory_password);

		for (int step = 0; step < STEPS; step++) {
			kind = secret_asked_for(chip, &value);
			if (kind < 0) {
				kind = chip->key_top ? HITAG_SECRET_KEY : HITAG_SECRET_PASSWORD;
				value = notes.secrets[kind][trial_below(&trial, notes.count[kind])];
			}
			give((enum hitag_secret)kind, value);
			done += change_at_random(chip, &notes) == 0;

			kind = secret_asked_for(chip, &value);
			ck_assert_msg(kind < 0 || is_noted(&notes, kind, value), "seed %u, step %d",
				      (unsigned int)seed, step);
		}
		finish();
	}
	ck_assert_uint_gt(done, seeds * STEPS / 3);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_key_that_is_also_the_password_is_told);
	tcase_add_test(tests, a_part_of_a_key_changes_only_with_consent);
	tcase_add_loop_test(tests, protection_rests_on_the_secret_that_was_given, 0, 2);
	tcase_add_test(tests, a_mu_without_error_answers_is_protected_and_locked);
	tcase_add_test(tests, a_restore_lifts_locks_first_and_owns_up_to_the_rest);
	tcase_add_loop_test(tests, protect_and_reset_can_be_finished_from_any_instant, 0, 6);
	tcase_add_loop_test(tests, without_consent_nobody_is_locked_out, 0, ARRAY_SIZE(chips));
}
