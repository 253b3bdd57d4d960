// SPDX-License-Identifier: LGPL-2.1-or-later
/* The rules of changing a tag, one known case each. test-property tries them at random. */
#include <string.h>

#include "fake-cipher.h"
#include "harness.h"
#include "rig.h"

#define UID	    0x21a5b473
#define FACTORY_KEY 0x4f4e4d494b52
#define NEW_KEY	    0x0123456789ab

static struct rig rig;
static struct sim_tag *simulated;
static struct hitag_tag tag;
static struct hitag_pages *outcome;

static void start(enum hitag_type type, unsigned int page, uint32_t value)
{
	rig_open(&rig, 1, NULL);
	simulated = page ? rig_add_with_page(&rig, type, UID, page, value) :
			   rig_add_fresh(&rig, type, UID);
	tag = rig_find(&rig);
}

static void tear_down(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	rig_close(&rig);
}

static struct hitag_pages **new_outcome(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	return &outcome;
}

static void set_flags(unsigned int flags)
{
	must(hitag_request_set_flags(rig.request, flags));
}

static int write_page(unsigned int page, uint32_t value)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();

	must(hitag_pages_set(pages, page, value));
	return hitag_write(rig.reader, &tag, pages, rig.request, new_outcome(), &rig.error);
}

static int configure(const char *name, const char *value)
{
	return hitag_configure(rig.reader, &tag, (const char *[]){ name, value, NULL }, rig.request,
			       new_outcome(), &rig.error);
}

static int lock(unsigned int page)
{
	return hitag_lock(rig.reader, &tag, &page, 1, rig.request, new_outcome(), &rig.error);
}

static int set_secret(enum hitag_secret secret, uint64_t value)
{
	return hitag_set_secret(rig.reader, &tag, secret, value, rig.request, new_outcome(),
				&rig.error);
}

static enum hitag_page_state read_state(unsigned int page)
{
	must(hitag_read(rig.reader, &tag, page, page, rig.request, new_outcome(), &rig.error));
	return hitag_pages_get_state(outcome, page);
}

#define assert_state(page, state) ck_assert_int_eq(hitag_pages_get_state(outcome, page), state)

static const struct raw_write {
	enum hitag_type type;
	unsigned int page;
	uint32_t before, value;
	int without_consent;
} raw_writes[] = {
	{ HITAG_TYPE_S256, 1, 0xc90000aa, 0xc90200aa, -EPERM }, /* LCON */
	{ HITAG_TYPE_S256, 1, 0xc90200aa, 0xc90280aa, -EPERM }, /* a lock under LCON */
	{ HITAG_TYPE_S256, 1, 0xc90000aa, 0xc90180aa, 0 },	/* locks that can be lifted */
	{ HITAG_TYPE_S256, 1, 0xc90000aa, 0xc98000aa, 0 },	/* the factory's key */
	{ HITAG_TYPE_S256, 1, 0xc90280aa, 0xc90200aa, -EROFS },
	{ HITAG_TYPE_S256, 1, 0xc90000aa, 0xca0000aa, -EROFS }, /* CON0 */
	{ HITAG_TYPE_HITAG1, 1, 0xff370000, 0xff270000, -EPERM },
	{ HITAG_TYPE_HITAG1, 1, 0xff370000, 0x00361234, 0 },
	{ HITAG_TYPE_HITAG1, 1, 0xff370000, 0xff110000, -EROFS }, /* reserved */
	{ HITAG_TYPE_HITAG2, 3, 0x06aa4854, 0x86aa4854, -EPERM },
	{ HITAG_TYPE_HITAG2, 3, 0x06aa4854, 0x46aa4854, -EPERM },
	{ HITAG_TYPE_HITAG2, 3, 0x06aa4854, 0x3e123456, 0 },
	{ HITAG_TYPE_MU_ADVANCED, 255, 0x05, 0x1d, 0 },
	{ HITAG_TYPE_MU_ADVANCED, 255, 0x05, 0x85, -EROFS },
	{ HITAG_TYPE_MU_ISO18000, 255, 0x00, 0x01, -EROFS },
};

START_TEST(a_raw_write_to_the_configuration_is_judged)
{
	const struct raw_write *write = &raw_writes[_i];

	start(write->type, write->page, write->before);
	set_flags(HITAG_DRY_RUN);
	ck_assert_int_eq(write_page(write->page, write->value),
			 write->without_consent == -EROFS ? -EROFS : 0);
	ck_assert_int_eq(hitag_pages_get_hazard(outcome) != NULL, write->without_consent == -EPERM);
	ck_assert_uint_eq(page_of(simulated, write->page), write->before);

	set_flags(0);
	ck_assert_int_eq(write_page(write->page, write->value), write->without_consent);
	ck_assert_uint_eq(page_of(simulated, write->page),
			  write->without_consent ? write->before : write->value);
	if (write->without_consent != -EPERM)
		return;

	set_flags(HITAG_IRREVERSIBLE);
	must(write_page(write->page, write->value));
	assert_state(write->page, HITAG_PAGE_WRITTEN);
	ck_assert_uint_eq(page_of(simulated, write->page), write->value);
}
END_TEST

START_TEST(asking_for_a_secret_that_nobody_gave_needs_consent)
{
	bool mu = _i == 1;
	const char *name = mu ? "password-0-3" : "authentication";
	const char *value = mu ? "write" : "on";

	start(mu ? HITAG_TYPE_MU : HITAG_TYPE_S256, mu ? 254 : 3, 0x456789ab);
	ck_assert_int_eq(configure(name, value), -EPERM);
	ck_assert_ptr_nonnull(strstr(rig.error.message, "locks you out"));
	ck_assert_ptr_null(strcasestr(rig.error.message, "456789ab"));

	hitag_request_set_password(rig.request, 0x456789ab);
	must(hitag_request_set_key(rig.request, 0x4f4e456789ab));
	must(configure(name, value));
}
END_TEST

START_TEST(the_factory_key_is_tried_only_where_none_is_given)
{
	start(_i ? HITAG_TYPE_HITAG2 : HITAG_TYPE_S256, _i ? 3 : 1, _i ? 0x0eaa4854 : 0xc98000aa);
	ck_assert_int_eq(read_state(4), HITAG_PAGE_KNOWN);
	must(hitag_request_set_key(rig.request, NEW_KEY));
	ck_assert_int_eq(read_state(4), HITAG_PAGE_NEEDS_KEY);
	ck_assert_int_eq(write_page(4, 1), -EKEYREJECTED);

	must(hitag_request_set_key(rig.request, FACTORY_KEY));
	must(set_secret(HITAG_SECRET_KEY, NEW_KEY));
	ck_assert_int_eq(read_state(4), HITAG_PAGE_NEEDS_KEY);
	must(hitag_request_set_key(rig.request, NEW_KEY));
	must(write_page(4, 1));

	must(hitag_request_set_tag_password(rig.request, 0x123456));
	ck_assert_int_eq(read_state(4), HITAG_PAGE_NEEDS_KEY);
	must(hitag_request_set_tag_password(rig.request, 0xaa4854));
	must(set_secret(HITAG_SECRET_TAG_PASSWORD, 0x123456));
	must(hitag_request_set_tag_password(rig.request, 0x123456));
	ck_assert_int_eq(read_state(4), HITAG_PAGE_KNOWN);
}
END_TEST

START_TEST(the_mask_over_the_password_is_never_written_back)
{
	uint32_t value;

	start(HITAG_TYPE_S256, 1, 0xc981005a);
	must(configure("rate", "8k"));
	ck_assert_uint_eq(page_of(simulated, 1), 0xc991005a);
	ck_assert_int_eq(read_state(1), HITAG_PAGE_KNOWN);
	must(hitag_pages_get(outcome, 1, &value));
	ck_assert_uint_eq(value, 0xc991005a);
	ck_assert_int_eq(read_state(3), HITAG_PAGE_PROTECTED);
}
END_TEST

START_TEST(secrets_can_be_withheld_and_the_settings_still_told)
{
	uint32_t value;

	start(HITAG_TYPE_HITAG2, 0, 0);
	set_flags(HITAG_HIDE_SECRETS);
	for (unsigned int page = 1; page <= 3; page++) {
		ck_assert_int_eq(read_state(page), HITAG_PAGE_WITHHELD);
		ck_assert_int_eq(hitag_pages_get(outcome, page, &value), -ENODATA);
	}
	must(hitag_pages_get_config(outcome, &value));
	ck_assert_uint_eq(value, 0x06000000);
	ck_assert_int_eq(read_state(4), HITAG_PAGE_KNOWN);
}
END_TEST

START_TEST(a_pigeon_ring_keeps_half_a_page_open)
{
	start(HITAG_TYPE_S256, 1, 0xc93280aa);
	must(write_page(5, 0x0000beef));
	ck_assert_int_eq(write_page(5, 0x0001beef), -EROFS);
	ck_assert_int_eq(write_page(4, 1), -EROFS);
	ck_assert_uint_eq(page_of(simulated, 5), 0x0000beef);
}
END_TEST

START_TEST(hitag1_secret_pages_need_the_callers_cipher)
{
	struct fake_cipher ours;
	struct fake_cipher theirs;

	start(HITAG_TYPE_HITAG1, 0, 0);
	sim_air_set_hitag1_cipher(rig.air, fake_cipher_init(&theirs));
	ck_assert_int_eq(read_state(8), HITAG_PAGE_NEEDS_CIPHER);
	ck_assert_int_eq(write_page(8, 1), -ENOKEY);
	assert_state(8, HITAG_PAGE_NEEDS_CIPHER);

	hitag_request_set_hitag1_cipher(rig.request, fake_cipher_init(&ours));
	must(write_page(8, 1));
	must(write_page(2, 0xa0a0a0a0));
	ck_assert_int_eq(read_state(8), HITAG_PAGE_NEEDS_KEY);
	must(hitag_request_set_hitag1_secrets(rig.request, HITAG1_KEY_A, 0xa0a0a0a0, 0, 0));
	ck_assert_int_eq(read_state(8), HITAG_PAGE_KNOWN);
	ck_assert_int_eq(read_state(2), HITAG_PAGE_PROTECTED);
}
END_TEST

static const struct lock_case {
	enum hitag_type type;
	unsigned int page, first, last;
	unsigned int config_page; /* that is frozen too, or 0 */
} lock_cases[] = {
	{ HITAG_TYPE_S2048, 20, 16, 23, 1 },
	{ HITAG_TYPE_HITAG1, 20, 20, 23, 1 },
	{ HITAG_TYPE_HITAG2, 7, 6, 7, 3 },
	{ HITAG_TYPE_MU_ADVANCED, 9, 9, 9, 0 },
	{ HITAG_TYPE_MU_ADVANCED_PLUS, 30, 24, 54, 0 },
	{ HITAG_TYPE_MU_ISO18000, 30, 25, 54, 0 },
};

static void assert_lock_outcome(const struct lock_case *locking, enum hitag_page_state state)
{
	for (unsigned int page = 1; page < HITAG_PAGE_LIMIT; page++) {
		bool taken = (page >= locking->first && page <= locking->last) ||
			     page == locking->config_page;

		assert_state(page, taken ? state : HITAG_PAGE_ABSENT);
	}
}

START_TEST(a_lock_names_every_page_that_it_takes)
{
	const struct lock_case *locking = &lock_cases[_i];

	start(locking->type, 0, 0);
	ck_assert_int_eq(lock(locking->page), -EPERM);
	assert_lock_outcome(locking, HITAG_PAGE_PLANNED);
	must(write_page(locking->last, 0x11));

	set_flags(HITAG_IRREVERSIBLE);
	must(lock(locking->page));
	assert_lock_outcome(locking, HITAG_PAGE_LOCKED);
	ck_assert_int_eq(write_page(locking->last, 0x22), -EROFS);
	assert_state(locking->last, HITAG_PAGE_READ_ONLY);
	must(write_page(locking->first - 1, 0x22));
}
END_TEST

START_TEST(what_a_tag_cannot_do_is_refused_in_words)
{
	start(HITAG_TYPE_HITAG1, 0, 0);
	ck_assert_int_eq(write_page(0, 1), -EROFS);
	ck_assert_int_eq(write_page(64, 1), -ERANGE);
	ck_assert_ptr_nonnull(strstr(rig.error.message, "0-63"));
	ck_assert_int_eq(lock(32), -EOPNOTSUPP);
	ck_assert_int_eq(set_secret(HITAG_SECRET_KEY, 1), -EOPNOTSUPP);
	ck_assert_int_eq(hitag_set_em4100_id(rig.reader, &tag, 1, NULL, new_outcome(), NULL),
			 -EOPNOTSUPP);
	ck_assert_int_eq(configure("rate", "2k"), -EINVAL);
	ck_assert_int_eq(configure("access-16-31", "open\n"), -EINVAL);
	ck_assert_ptr_nonnull(strstr(rig.error.message, "\"open?\"; it is one of secret, public"));
}
END_TEST

static void note_config(void *userdata, unsigned int done, unsigned int total)
{
	(void)userdata;
	ck_assert_uint_eq(total, 3);
	ck_assert_uint_eq(page_of(simulated, 7), 7);
	ck_assert_int_eq(page_of(simulated, 3) == 0x33333333, done >= 2);
	ck_assert_int_eq(page_of(simulated, 1) == 0xc98040aa, done == 3);
}

START_TEST(data_go_before_keys_and_keys_before_the_configuration)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();

	start(HITAG_TYPE_S256, 0, 0);
	must(hitag_pages_set(pages, 1, 0xc98040aa));
	must(hitag_pages_set(pages, 2, 0x48544f4e));
	must(hitag_pages_set(pages, 3, 0x33333333));
	must(hitag_pages_set(pages, 7, 7));
	hitag_request_set_progress(rig.request, note_config, NULL);
	must(hitag_write(rig.reader, &tag, pages, rig.request, new_outcome(), NULL));
	assert_state(1, HITAG_PAGE_WRITTEN);
}
END_TEST

START_TEST(a_twin_that_takes_over_gives_no_page)
{
	struct field_tag twin;

	start(HITAG_TYPE_HITAG2, 7, 0x77777777);
	field_tag_init(&twin, HITAG_TYPE_HITAG2, ~(uint32_t)UID);
	field_tag_set_page(&twin, 7, 0x11111111);
	twin.coupling = 0.1;
	rig_add(&rig, &twin);
	sim_air_present(rig.air, simulated, 0,
			hitag_reader_now_ns(rig.reader) + 100 * NSEC_PER_MSEC);

	must(hitag_read(rig.reader, &tag, 4, 7, NULL, new_outcome(), NULL));
	assert_state(7, HITAG_PAGE_NO_ANSWER);
}
END_TEST

static bool refuse(void *userdata)
{
	return --*(int *)userdata > 0;
}

START_TEST(the_heartbeat_stops_an_operation)
{
	int exchanges = 5;

	start(HITAG_TYPE_S2048, 0, 0);
	hitag_reader_set_heartbeat(rig.reader, refuse, &exchanges);
	ck_assert_int_eq(hitag_read(rig.reader, &tag, 0, 63, NULL, new_outcome(), NULL),
			 -ECANCELED);
	ck_assert_int_eq(exchanges, 0);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, tear_down);
	tcase_add_loop_test(tests, a_raw_write_to_the_configuration_is_judged, 0,
			    ARRAY_SIZE(raw_writes));
	tcase_add_loop_test(tests, asking_for_a_secret_that_nobody_gave_needs_consent, 0, 2);
	tcase_add_loop_test(tests, the_factory_key_is_tried_only_where_none_is_given, 0, 2);
	tcase_add_test(tests, the_mask_over_the_password_is_never_written_back);
	tcase_add_test(tests, secrets_can_be_withheld_and_the_settings_still_told);
	tcase_add_test(tests, a_pigeon_ring_keeps_half_a_page_open);
	tcase_add_test(tests, hitag1_secret_pages_need_the_callers_cipher);
	tcase_add_loop_test(tests, a_lock_names_every_page_that_it_takes, 0,
			    ARRAY_SIZE(lock_cases));
	tcase_add_test(tests, what_a_tag_cannot_do_is_refused_in_words);
	tcase_add_test(tests, data_go_before_keys_and_keys_before_the_configuration);
	tcase_add_test(tests, a_twin_that_takes_over_gives_no_page);
	tcase_add_test(tests, the_heartbeat_stops_an_operation);
}
