// SPDX-License-Identifier: LGPL-2.1-or-later
/* Cards that repeat after more than one frame give every ID that they hold, and no other. */
#include <string.h>

#include "harness.h"
#include "protocol/emitted/listen.h"
#include "receivers.h"
#include "scene-jobs.h"
#include "synth.h"

#define FRAME_BITS 64
#define MOST_IDS   4
#define CARDS	   1000
#define LIVE_CARDS 12
/* Manchester at 64 T0 a bit. */
#define T5577_CONFIG(blocks) (0x00148000U | (uint32_t)(blocks) << 5)

/*
 * A is a random frame, and + the one with the next ID. S is one whose tail fits the head of A, and
 * x the next with one wrong bit. E, Z and R are an Electra's extra bits; r is a random block.
 */
static const char *const layouts[] = { "AA", "A+", "AS",  "Ax",	 "AE",	 "AZ",	"AR",
				       "A",  "Ar", "AAr", "A=S", "AAAr", "A==r" };
#define LAYOUTS_OF_128 7

struct card {
	struct bits bits;
	uint64_t ids[MOST_IDS];
	size_t id_count;
	bool has_extra;
	uint64_t extra;
};

static struct synth synth;

static uint64_t random_bits(unsigned int count)
{
	return (uint64_t)(synth_random(&synth.seed) * (double)(UINT64_C(1) << count));
}

static void put_frame(struct bits *bits, uint64_t code)
{
	struct bits frame;

	emitted_id_to_frame(&(struct emitted_id){ .family = HITAG_FAMILY_EM4100, .code = code },
			    &frame);
	bits_put_msb(bits, bits_get_msb(&frame, 0, FRAME_BITS), FRAME_BITS);
}

static void put_part(struct card *card, char part, uint64_t first)
{
	struct bits *bits = &card->bits;

	if (strchr("EZR", part)) {
		card->has_extra = true;
		card->extra = part == 'E' ? UINT64_C(0x7E71AAAAAAAAAAAA) :
			      part == 'Z' ? UINT64_C(0x7E71000000000000) :
					    random_bits(31) << 32 | random_bits(32);
		bits_put_msb(bits, card->extra, FRAME_BITS);
	} else if (part == 'r') {
		bits_put_msb(bits, random_bits(32), 32);
	} else if (part == 'S') {
		put_frame(bits, first ^ (random_bits(4) | 1) * UINT64_C(0x1100000000) ^
					(random_bits(8) | 1));
	} else {
		put_frame(bits, part == '=' ? first :
				part != 'A' ? first ^ 1 :
				bits->count ? random_bits(40) :
					      first);
	}
	if (part == 'x')
		bits->bit[bits->count - 1 - random_bits(5)] ^= 1;
}

static bool holds(const struct card *card, uint64_t code)
{
	for (size_t i = 0; i < card->id_count; i++)
		if (card->ids[i] == code)
			return true;

	return false;
}

static void find_frames(struct card *card, uint8_t inverted)
{
	card->id_count = 0;
	for (size_t first = 0; first < card->bits.count; first++) {
		struct bits frame = { .count = FRAME_BITS };
		struct emitted_id id;

		for (size_t i = 0; i < FRAME_BITS; i++)
			frame.bit[i] = card->bits.bit[(first + i) % card->bits.count] ^ inverted;
		if (emitted_id_from_frame(&frame, &id) == 0 && !holds(card, id.code))
			card->ids[card->id_count++] = id.code;
	}
}

static void make_card(const char *layout, struct card *card)
{
	/* Nothing tells which way up a card is meant that has frames both ways. */
	do {
		uint64_t first = random_bits(40);

		*card = (struct card){ 0 };
		for (const char *part = layout; *part; part++)
			put_part(card, *part, first);
		find_frames(card, 1);
	} while (card->id_count > 0);

	find_frames(card, 0);
	/* By chance, extra bits can be part of a second frame. */
	card->has_extra &= card->id_count == 1;
	card->extra *= card->has_extra;
}

static void emit(const struct card *card, size_t count, double bit_ns)
{
	size_t first = (size_t)random_bits(16);

	synth_reset(&synth);
	for (size_t i = 0; i < count; i++)
		synth_bits(&synth, CODING_MANCHESTER,
			   &card->bits.bit[(first + i) % card->bits.count], 1, bit_ns);
	synth_hold(&synth, !synth.edges[synth.count - 1].level, 0);
	if (random_bits(1))
		synth_invert(&synth);
}

static void assert_no_other(const struct card *card, const struct talk_first_reading *reading)
{
	ck_assert(!reading->code_confirmed || holds(card, reading->id.code));
	for (size_t i = 0; i < reading->other_count; i++)
		ck_assert(holds(card, reading->others[i].id.code));
	ck_assert(!reading->complete || reading->other_count + 1 == card->id_count);
	ck_assert(!reading->complete ||
		  (reading->id.has_extra == card->has_extra && reading->id.extra == card->extra));
}

START_TEST(a_card_cut_anywhere_gives_every_id_and_no_other)
{
	for (int round = 0; round < (_i < LAYOUTS_OF_128 ? CARDS : CARDS / 10); round++) {
		struct talk_first_reading reading = { 0 };
		struct card card;

		make_card(layouts[_i], &card);
		emit(&card, MAX(2 * card.bits.count, 224) + 4 + (size_t)random_bits(5), 512000);
		synth_delay(&synth, 40000, 0);
		ck_assert_int_eq(
			talk_first_decode(synth.edges, synth.count, 0, 8000, 0.01, &reading), 0);
		ck_assert(reading.complete);
		assert_no_other(&card, &reading);
	}
}
END_TEST

START_TEST(a_short_or_spoilt_piece_gives_no_other)
{
	for (int round = 0; round < CARDS / 4; round++) {
		struct talk_first_reading reading = { 0 };
		struct card card;

		make_card(layouts[_i], &card);
		emit(&card, FRAME_BITS + (size_t)random_bits(round % 2 ? 6 : 9), 512000);
		if (round % 4 < 2) {
			synth_delay(&synth, 200000 * synth_random(&synth.seed), 0);
			synth_spikes(&synth, 0.2 * synth_random(&synth.seed), 10000, 80000);
			synth_lose(&synth, 0.01 * synth_random(&synth.seed));
		}
		(void)talk_first_decode(synth.edges, synth.count, 0, 8000, 0.01, &reading);
		assert_no_other(&card, &reading);
	}
}
END_TEST

static void add_t5577(struct rig *rig, const struct card *card, uint32_t config)
{
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_T5577, UINT64_C(0xE0150A8212345678));
	field_tag_set_page(&spec, 0, config | T5577_CONFIG(card->bits.count / 32));
	for (unsigned int bit = 0; bit < card->bits.count; bit += 32)
		field_tag_set_page(&spec, 1 + bit / 32,
				   (uint32_t)bits_get_msb(&card->bits, bit, 32));
	spec.quirks.starts_anywhere = true;
	rig_add(rig, &spec);
}

static void assert_listed(struct rig *rig, const struct card *card, unsigned int families)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;

	must(hitag_inventory(rig->reader, families, NULL, &list, NULL));
	ck_assert_uint_eq(list->count, card->id_count);
	for (size_t i = 0; i < list->count; i++) {
		ck_assert(holds(card, list->tags[i].uid));
		ck_assert_uint_eq(list->tags[i].emitted.extra, card->extra);
	}
}

START_TEST(an_inventory_lists_every_id_on_every_scene)
{
	for (size_t kind = 0; kind < RECEIVER_KINDS; kind++) {
		for (uint64_t seed = 1; seed <= LIVE_CARDS; seed++) {
			_cleanup_rig_ struct rig rig;
			struct card card;

			make_card(layouts[_i], &card);
			receiver_open(&rig, kind, seed);
			add_t5577(&rig, &card, 0);
			assert_listed(&rig, &card, seed % 4 ? HITAG_FAMILY_EM4100 : 0);
		}
	}
}
END_TEST

/* A real driver is deaf for a moment between two listens, and a T5577 can mark its repeats. */
START_TEST(neither_a_pause_nor_a_terminator_loses_an_id)
{
	for (uint64_t seed = 1; seed <= 2 * LIVE_CARDS; seed++) {
		const struct field_channel slow = { .turnaround_us = 130 * (double)seed };
		_cleanup_rig_ struct rig rig;
		struct card card;

		make_card(layouts[_i], &card);
		rig_open(&rig, seed, &slow);
		add_t5577(&rig, &card, seed % 2 && !card.has_extra ? 8 : 0);
		assert_listed(&rig, &card, HITAG_FAMILY_EM4100);
	}
}
END_TEST

struct watch {
	struct card card;
	size_t arrivals, departures;
};

static void on_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	struct watch *watch = userdata;

	ck_assert(holds(&watch->card, tag->uid));
	ck_assert_uint_eq(tag->emitted.extra, watch->card.extra);
	watch->arrivals += event == HITAG_EVENT_ARRIVED;
	watch->departures += event == HITAG_EVENT_LEFT;
}

START_TEST(each_id_arrives_once_and_stays)
{
	for (size_t kind = 0; kind < RECEIVER_KINDS; kind++) {
		struct watch watch = { 0 };
		_cleanup_(hitag_presence_freep) struct hitag_presence *presence =
			hitag_presence_new(on_event, &watch);
		_cleanup_rig_ struct rig rig;

		make_card(layouts[_i], &watch.card);
		receiver_open(&rig, kind, 1 + (uint64_t)_i);
		add_t5577(&rig, &watch.card, 0);
		hitag_presence_set_hold_ms(presence, 0);
		while (rig_now_ms(&rig) < 3000)
			must(hitag_presence_poll(presence, rig.reader, 0, NULL));

		ck_assert_uint_eq(watch.arrivals, watch.card.id_count);
		ck_assert_uint_eq(watch.departures, 0);
	}
}
END_TEST

/* Seeds at which the parity lets a blend through. */
static const struct twins {
	enum hitag_type type;
	const char *scene;
	uint64_t seed, first, second;
} twins[] = {
	{ HITAG_TYPE_EM4100, NULL, 159, 0x653c0bfece, 0x653c0bfe12 },
	{ HITAG_TYPE_EM4100, NULL, 1239, 0x65fd0a2049, 0x65fd0a200b },
	{ HITAG_TYPE_EM4100, NULL, 15975, 0x67d2acf620, 0x67d2acf65d },
	{ HITAG_TYPE_EM4100, "quiet", 35040, 0x44e84c4f4b, 0x44e84c4fd6 },
	{ HITAG_TYPE_EM4100, "quiet", 3504, 0x14dd36b2cb, 0x14dd36b288 },
	{ HITAG_TYPE_FDX_B, NULL, 1459, 0x8000771dbffa7907, 0x8000771dbfda7907 },
	{ HITAG_TYPE_FDX_B, NULL, 2891, 0x8000f5c97d9ade25, 0x8000f5c97d92de25 },
	{ HITAG_TYPE_FDX_B, "blind", 5950, 0x8000690044ea19a8, 0x8000690046ea19a8 },
};

START_TEST(two_tags_in_step_make_no_third)
{
	const struct twins *pair = &twins[_i];
	const struct field_channel channel = crowd_channel(pair->scene);
	struct talk_first_reading reading;
	_cleanup_rig_ struct rig rig;
	int r;

	rig_open(&rig, pair->seed, &channel);
	rig_add_fresh(&rig, pair->type, pair->first);
	rig_add_fresh(&rig, pair->type, pair->second);

	r = listen_for_id(rig.link, LISTEN_PATIENTLY, &reading);
	ck_assert(r == -EBADMSG ||
		  (r == 0 && (reading.id.code == pair->first || reading.id.code == pair->second)));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, two_tags_in_step_make_no_third, 0, ARRAY_SIZE(twins));
	tcase_add_loop_test(tests, a_card_cut_anywhere_gives_every_id_and_no_other, 0,
			    ARRAY_SIZE(layouts));
	tcase_add_loop_test(tests, a_short_or_spoilt_piece_gives_no_other, 0, ARRAY_SIZE(layouts));
	tcase_add_loop_test(tests, an_inventory_lists_every_id_on_every_scene, 0,
			    ARRAY_SIZE(layouts));
	tcase_add_loop_test(tests, neither_a_pause_nor_a_terminator_loses_an_id, 0,
			    ARRAY_SIZE(layouts));
	tcase_add_loop_test(tests, each_id_arrives_once_and_stays, 0, ARRAY_SIZE(layouts));
}
