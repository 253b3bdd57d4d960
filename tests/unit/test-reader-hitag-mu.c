// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands of HITAG µ, at both carriers: each for success, refusal and the wrong state. */
#include "harness.h"
#include "protocol/emitted/listen.h"
#include "rig.h"

#define UID   UINT64_C(0x040123456789)
#define OTHER UINT64_C(0x0401234567a3)
#define NXP   0x04

#define ANIMAL_CODE UINT64_C(0x80001f0010210db6)

static struct rig rig;
static struct sim_tag *tag;
static struct hitag_collision heard;
static uint32_t blocks[HITAG_MU_MAX_READ_BLOCKS];
static uint64_t uid;

static void start(int carrier, uint32_t config)
{
	struct field field = FIELD_INIT;
	struct field_tag spec;

	field.carrier_hz = carrier ? 134200 : 125000;
	rig_open_field(&rig, &field);
	field_tag_init(&spec, HITAG_TYPE_MU_ADVANCED_PLUS, UID);
	field_tag_set_page(&spec, 255, config);
	field_tag_set_page(&spec, 54, 0xcafef00d);
	spec.emits = FIELD_EMITS_ANIMAL_ID;
	spec.emitted = ANIMAL_CODE;
	tag = rig_add(&rig, &spec);
}

static void tear_down(void)
{
	ck_assert_uint_eq(rig_timing_faults(&rig), 0);
	rig_close(&rig);
}

static int inventory(enum hitag_mu_inventory kind, unsigned int slots, uint64_t mask,
		     unsigned int mask_bits)
{
	return hitag_mu_inventory(rig.link, kind, slots, mask, mask_bits, 53, 2, &heard, blocks);
}

START_TEST(switch_works_only_in_the_window)
{
	start(_i, 5);
	must(hitag_mu_switch(rig.link));
	ck_assert_int_eq(listen_hears_talker(rig.link), 0);
	must(hitag_mu_read_uid(rig.link, &uid));
	ck_assert_uint_eq(uid, UID);

	hitag_link_reset(rig.link);
	ck_assert_int_eq(listen_hears_talker(rig.link), 1);
	must(hitag_mu_switch(rig.link));
	ck_assert_int_eq(hitag_mu_read_uid(rig.link, &uid), -EBADMSG);
}
END_TEST

START_TEST(one_slot_takes_every_mask)
{
	start(_i, 5);
	for (unsigned int bits = 0; bits <= 48; bits++) {
		ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_UID, 1, UID, bits), 1);
		ck_assert_uint_eq(heard.uid, UID);
	}
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_UID, 1, ~UID, 1), -ENODATA);
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_UID, 1, UID, 49), -EINVAL);
	ck_assert_int_eq(hitag_mu_next_slot(rig.link, &heard, NULL), -EINVAL);

	rig_add_fresh(&rig, HITAG_TYPE_MU_ISO18000, OTHER);
	hitag_link_reset(rig.link);
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_UID, 1, 0, 0), 0);
	ck_assert_uint_eq(heard.collided, UID ^ OTHER);
}
END_TEST

START_TEST(sixteen_slots_part_the_tags)
{
	start(_i, 5);
	rig_add_fresh(&rig, HITAG_TYPE_MU_ADVANCED, OTHER);
	rig_add_fresh(&rig, HITAG_TYPE_MU, UID + 1);
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_UID, 16, 0, 0), -ENODATA);
	for (unsigned int slot = 1; slot < 16; slot++) {
		bool taken = slot == (UID & 15) || slot == (OTHER & 15);

		ck_assert_int_eq(hitag_mu_next_slot(rig.link, &heard, NULL), taken ? 1 : -ENODATA);
		if (taken)
			ck_assert_uint_eq(heard.uid, slot == (UID & 15) ? UID : OTHER);
	}
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_UID, 16, UID, 45), -EINVAL);
}
END_TEST

START_TEST(inventories_bring_data_along)
{
	start(_i, 5);
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_ISO11785, 1, UID, 7), 1);
	ck_assert_uint_eq((uint64_t)blocks[1] << 32 | blocks[0], ANIMAL_CODE);
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_BLOCKS, 1, UID, 7), 1);
	ck_assert_uint_eq(blocks[1], 0xcafef00d);

	must(hitag_mu_stay_quiet(rig.link, UID));
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_ISO11785, 1, 0, 0), -ENODATA);
	ck_assert_int_eq(inventory(HITAG_MU_INVENTORY_BLOCKS, 1, 0, 0), -ENODATA);
}
END_TEST

START_TEST(a_quiet_tag_answers_only_to_its_uid)
{
	uint8_t ic_reference;

	start(_i, 5);
	ck_assert_int_eq(hitag_mu_stay_quiet(rig.link, HITAG_MU_ANY), -EINVAL);
	must(hitag_mu_stay_quiet(rig.link, OTHER));
	must(hitag_mu_read_uid(rig.link, &uid));
	must(hitag_mu_stay_quiet(rig.link, UID));
	ck_assert_int_eq(hitag_mu_read_uid(rig.link, &uid), -ENODATA);
	ck_assert_int_eq(
		hitag_mu_get_system_information(rig.link, HITAG_MU_ANY, &uid, &ic_reference),
		-ENODATA);
	must(hitag_mu_get_system_information(rig.link, UID, &uid, &ic_reference));
	ck_assert_uint_eq(ic_reference, 0x30);
}
END_TEST

START_TEST(blocks_are_reached_in_all_three_ways)
{
	start(_i, 5);
	ck_assert_int_eq(hitag_mu_write_block(rig.link, OTHER, 4, 1), -ENODATA);
	ck_assert_int_eq(hitag_mu_write_block(rig.link, HITAG_MU_SELECTED, 4, 1), -ENODATA);
	must(hitag_mu_write_block(rig.link, HITAG_MU_ANY, 4, 0x44));
	must(hitag_mu_write_block(rig.link, UID, 5, 0x55));
	ck_assert_int_eq(hitag_mu_select(rig.link, OTHER), -ENODATA);
	must(hitag_mu_select(rig.link, UID));
	must(hitag_mu_write_block(rig.link, HITAG_MU_SELECTED, 6, 0x66));

	must(hitag_mu_read_blocks(rig.link, HITAG_MU_SELECTED, 0, 55, blocks));
	ck_assert_mem_eq(blocks + 4, ((uint32_t[]){ 0x44, 0x55, 0x66 }), 3 * sizeof(*blocks));
	ck_assert_uint_eq(blocks[54], 0xcafef00d);
	ck_assert_int_eq(hitag_mu_read_blocks(rig.link, UID, 54, 2, blocks), -EREMOTEIO);
	ck_assert_int_eq(hitag_mu_write_block(rig.link, UID, 55, 1), -EREMOTEIO);

	must(hitag_mu_stay_quiet(rig.link, HITAG_MU_SELECTED));
	ck_assert_int_eq(hitag_mu_read_blocks(rig.link, HITAG_MU_SELECTED, 0, 1, blocks), -ENODATA);
}
END_TEST

START_TEST(login_opens_the_password_areas)
{
	start(_i, 0x55);
	ck_assert_int_eq(hitag_mu_read_blocks(rig.link, UID, 16, 1, blocks), -EREMOTEIO);
	ck_assert_int_eq(hitag_mu_write_block(rig.link, UID, 4, 1), -EREMOTEIO);
	ck_assert_int_eq(hitag_mu_login(rig.link, UID, NXP, 0), -EREMOTEIO);
	ck_assert_int_eq(hitag_mu_login(rig.link, HITAG_MU_SELECTED, NXP, UINT32_MAX), -ENODATA);
	must(hitag_mu_login(rig.link, HITAG_MU_ANY, NXP, UINT32_MAX));
	must(hitag_mu_read_blocks(rig.link, UID, 16, 1, blocks));
	must(hitag_mu_write_block(rig.link, UID, 4, 1));
	ck_assert_int_eq(hitag_mu_write_block(rig.link, UID, 255, 0x0d), -EPERM);
}
END_TEST

START_TEST(locking_needs_consent_and_takes_the_group)
{
	start(_i, 5);
	ck_assert_int_eq(hitag_mu_lock_block(rig.link, UID, 30), -EPERM);
	hitag_link_set_consent(rig.link, true);
	ck_assert_int_eq(hitag_mu_lock_block(rig.link, HITAG_MU_SELECTED, 30), -ENODATA);
	ck_assert_int_eq(hitag_mu_lock_block(rig.link, UID, 55), -EREMOTEIO);
	must(hitag_mu_lock_block(rig.link, UID, 30));
	must(hitag_mu_write_block(rig.link, UID, 23, 1));
	ck_assert_int_eq(hitag_mu_write_block(rig.link, UID, 24, 1), -EREMOTEIO);
	ck_assert_int_eq(hitag_mu_write_block(rig.link, UID, 54, 1), -EREMOTEIO);
}
END_TEST

START_TEST(the_animal_frame_is_written_at_once)
{
	const uint32_t frame[] = { 0x11111111, 0x22222222, 0x33333333, 0x80000004 };

	start(_i, 5);
	ck_assert_int_eq(hitag_mu_write_iso11785(rig.link, frame, true), -EPERM);
	must(hitag_mu_stay_quiet(rig.link, UID));
	ck_assert_int_eq(hitag_mu_write_iso11785(rig.link, frame, false), -ENODATA);

	hitag_link_set_consent(rig.link, true);
	for (int lock = 0; lock <= 1; lock++) {
		hitag_link_reset(rig.link);
		must(hitag_mu_write_iso11785(rig.link, frame, lock));
		ck_assert_mem_eq(sim_tag_get_state(tag)->pages, frame, sizeof(frame));
		ck_assert_int_eq(sim_tag_get_state(tag)->locked[3], lock);
	}

	hitag_link_reset(rig.link);
	ck_assert_int_eq(hitag_mu_write_iso11785(rig.link, blocks, false), -EREMOTEIO);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, tear_down);
	tcase_add_loop_test(tests, switch_works_only_in_the_window, 0, 2);
	tcase_add_loop_test(tests, one_slot_takes_every_mask, 0, 2);
	tcase_add_loop_test(tests, sixteen_slots_part_the_tags, 0, 2);
	tcase_add_loop_test(tests, inventories_bring_data_along, 0, 2);
	tcase_add_loop_test(tests, a_quiet_tag_answers_only_to_its_uid, 0, 2);
	tcase_add_loop_test(tests, blocks_are_reached_in_all_three_ways, 0, 2);
	tcase_add_loop_test(tests, login_opens_the_password_areas, 0, 2);
	tcase_add_loop_test(tests, locking_needs_consent_and_takes_the_group, 0, 2);
	tcase_add_loop_test(tests, the_animal_frame_is_written_at_once, 0, 2);
}
