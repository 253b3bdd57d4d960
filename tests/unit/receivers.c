// SPDX-License-Identifier: LGPL-2.1-or-later
#include "receivers.h"

#include <math.h>
#include <string.h>

#include "format/scene.h"
#include "link/consensus.h"
#include "protocol/emitted/listen.h"

#define FIRST_PAGE	   4
#define BLOCK_PAGES	   4
#define HITAG2_CONFIG_PAGE 3
#define HITAG2_BIPHASE	   0x07aa4854

static const struct {
	const char *name;
	enum hitag_type type;
	enum hitag_mode mode;
} questions[QUESTIONS] = {
	{ "standard UID", HITAG_TYPE_S256, HITAG_MODE_STANDARD },
	{ "advanced UID", HITAG_TYPE_S256, HITAG_MODE_ADVANCED },
	{ "fast UID", HITAG_TYPE_S256, HITAG_MODE_FAST_ADVANCED },
	{ "standard page", HITAG_TYPE_S256, HITAG_MODE_STANDARD },
	{ "advanced block", HITAG_TYPE_S256, HITAG_MODE_ADVANCED },
	{ "fast block", HITAG_TYPE_S256, HITAG_MODE_FAST_ADVANCED },
	{ "standard ACK", HITAG_TYPE_S256, HITAG_MODE_STANDARD },
	{ "advanced ACK", HITAG_TYPE_S256, HITAG_MODE_ADVANCED },
	{ "fast ACK", HITAG_TYPE_S256, HITAG_MODE_FAST_ADVANCED },
	{ "HITAG 2 UID", .type = HITAG_TYPE_HITAG2 },
	{ "biphase UID", .type = HITAG_TYPE_HITAG2 },
	{ "mu READ UID", .type = HITAG_TYPE_MU_ADVANCED },
	{ "mu inventory", .type = HITAG_TYPE_MU_ADVANCED },
	{ "EM4100", .type = HITAG_TYPE_EM4100 },
	{ "FDX-B", .type = HITAG_TYPE_FDX_B },
};

/* The first tag, and the bits of the ID that any tag has as a 1 and as a 0. */
struct company {
	struct field_tag first;
	uint64_t ones, zeros;
};

const char *receiver_name(size_t kind)
{
	return kind == RECEIVER_RANDOM ? "random" : field_scene_name(kind);
}

const char *question_name(enum question question)
{
	return questions[question].name;
}

static double draw(struct sim_random *random, double least, double most)
{
	return least * pow(most / least, (double)(sim_random_next(random) >> 11) / 0x1p53);
}

static void draw_receiver(struct sim_random *random, struct field_receiver *receiver)
{
	receiver->amplitude = draw(random, 15, 400);
	receiver->noise = MIN(draw(random, 0.1, 4), receiver->amplitude / 12);
	receiver->tag_q = draw(random, 6, 20);
	receiver->reader_q = draw(random, 6, 15);
	receiver->low_pass_1_hz = draw(random, 8000, 30000);
	receiver->low_pass_2_hz = draw(random, 6000, 15000);
	receiver->high_pass_2_hz = draw(random, 25, 2000);
	receiver->blind_after_gap_ms = sim_random_next(random) % 4 ? 0 : draw(random, 1, 1.9);
}

void receiver_open(struct rig *rig, size_t kind, uint64_t seed)
{
	struct sim_random random = { ~seed };
	struct field field = FIELD_INIT;

	field.seed = seed;
	must(field_set_scene(&field, kind == RECEIVER_RANDOM ? "quiet" : field_scene_name(kind)));
	if (kind == RECEIVER_RANDOM)
		draw_receiver(&random, &field.channel.receiver);
	/* Waiting that out is the reader's work, and not the decoder's. */
	field.channel.receiver.blind_after_reset_ms = 0;
	if (seed % 2 == 0)
		field.channel.receiver.amplitude *= -1;
	if (seed % 3 == 0) {
		field.carrier_hz = seed % 9 ? 125000 : 134200;
		field.channel.carrier_offset_percent = draw(&random, 97, 103) - 100;
	}

	rig_open_field(rig, &field);
}

static void add_tags(struct rig *rig, enum question question, size_t count, struct company *company)
{
	enum hitag_type type = questions[question].type;

	for (size_t i = 0; i < count; i++) {
		struct field_tag tag;

		field_tag_init(&tag, type, rig_random_id(rig, type));
		if (count > 1)
			tag.strength = draw(&rig->random, 1, 3);
		/* Pages of one value are the ones that read much the same a bit further on. */
		for (unsigned int j = 0; type == HITAG_TYPE_S256 && j < BLOCK_PAGES; j++)
			field_tag_set_page(&tag, FIRST_PAGE + j,
					   tag.id >> 8 & 3 ?
						   (uint32_t)sim_random_next(&rig->random) :
						   (uint32_t)(0 - (tag.id >> 10 & 1)));
		if (question == ASK_HITAG2_BIPHASE_UID)
			field_tag_set_page(&tag, HITAG2_CONFIG_PAGE, HITAG2_BIPHASE);
		rig_add(rig, &tag);
		company->ones |= tag.id;
		company->zeros |= ~tag.id;
		if (i == 0)
			company->first = tag;
	}
}

static struct outcome judge_uid(int r, const struct hitag_collision *heard, unsigned int bits,
				const struct company *company)
{
	uint64_t all = UINT64_MAX >> (64 - bits), sure = ~heard->doubtful & all;
	uint64_t contested = company->ones & company->zeros;

	if (r < 0)
		return (struct outcome){ .result = r };

	return (struct outcome){
		.right = heard->uid == company->first.id,
		.sure = sure == all,
		.contested = (unsigned int)__builtin_popcountll(contested),
		.masked = (unsigned int)__builtin_popcountll(contested & sure),
		.false_bits = (unsigned int)__builtin_popcountll((heard->uid ^ company->ones) &
								 ~contested & sure),
	};
}

static struct outcome judge(struct hitag_link *link, int r, bool right)
{
	return (struct outcome){ MIN(r, 0), .right = r >= 0 && right,
				 .sure = r >= 0 && answer_is_sure(link) };
}

static struct outcome ask_hitag_s(struct hitag_link *link, enum question question,
				  const struct company *company)
{
	bool block = question != ASK_STANDARD_PAGE;
	uint32_t pages[BLOCK_PAGES] = { 0 };
	struct hitag_collision heard;
	int r = hitag_s_uid_request(link, questions[question].mode, &heard);

	if (question <= ASK_FAST_UID)
		return judge_uid(r, &heard, 32, company);

	/* The tag is selected whether or not its answers can be read. */
	(void)hitag1s_select(link, (uint32_t)company->first.id, pages);
	if (question >= ASK_STANDARD_ACK)
		return judge(link, hitag1s_halt(link), true);

	r = hitag1s_read(link, block ? HITAG1S_BLOCK : 0, FIRST_PAGE, pages);
	return judge(link, r,
		     memcmp(pages, company->first.pages + FIRST_PAGE,
			    block ? sizeof(pages) : sizeof(pages[0])) == 0);
}

struct outcome receiver_ask(struct rig *rig, enum question question, size_t tags)
{
	struct hitag_link *link = rig->link;
	struct company company = { 0 };
	struct talk_first_reading reading = { 0 };
	struct hitag_collision heard = { 0 };
	struct outcome outcome;
	uint32_t uid = 0;
	int r;

	add_tags(rig, question, tags, &company);
	switch (question) {
	case ASK_HITAG2_UID:
	case ASK_HITAG2_BIPHASE_UID:
		r = hitag2_start_auth(link, &uid);
		return judge(link, r, uid == company.first.id);
	case ASK_MU_UID:
		r = hitag_mu_read_uid(link, &heard.uid);
		return judge(link, r, heard.uid == company.first.id);
	case ASK_MU_INVENTORY:
		r = hitag_mu_inventory(link, HITAG_MU_INVENTORY_UID, 1, 0, 0, 0, 0, &heard, NULL);
		outcome = judge_uid(r, &heard, 48, &company);
		outcome.sure = r == 1;
		return outcome;
	case ASK_EM4100:
	case ASK_FDX_B:
		r = listen_for_id(link, LISTEN_PATIENTLY, &reading);
		return (struct outcome){ r, .right = r == 0 && reading.id.code == company.first.id,
					 .sure = r == 0 };
	default:
		return ask_hitag_s(link, question, &company);
	}
}
