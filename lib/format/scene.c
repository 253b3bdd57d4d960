// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/scene.h"

#include <errno.h>
#include <string.h>

#define TAG_Q	      8
#define READER_Q      10
#define ANSWER_SPREAD 2
#define TURNAROUND_US 100

static const struct filter {
	const char *name;
	double low_pass_hz[2];
	double high_pass_hz[2];
} filters[] = {
	{ "em4095", { 25000, 12000 }, { 16, 1500 } },
	{ "plain", { 25000, 12000 }, { 25, 0 } },
	{ "narrow", { 6000, 6000 }, { 160, 0 } },
};

static const struct scene {
	const char *name;
	const char *filter;
	double amplitude;
	double noise;
	double blind_after_reset_ms;
	double blind_after_gap_ms;
} scenes[] = {
	{ .name = "quiet", .filter = "em4095", .amplitude = 20, .noise = 0.1 },
	{ .name = "noisy", .filter = "em4095", .amplitude = 40, .noise = 2 },
	{ .name = "weak", .filter = "em4095", .amplitude = 20, .noise = 2 },
	{ .name = "plain", .filter = "plain", .amplitude = 100, .noise = 2 },
	{ .name = "narrow", .filter = "narrow", .amplitude = 40, .noise = 2 },
	{ .name = "blind",
	  .filter = "em4095",
	  .amplitude = 20,
	  .noise = 0.1,
	  .blind_after_reset_ms = 16,
	  .blind_after_gap_ms = 2.05 },
};

const char *field_scene_name(size_t index)
{
	return index < ARRAY_SIZE(scenes) ? scenes[index].name : NULL;
}

const char *field_filter_name(size_t index)
{
	return index < ARRAY_SIZE(filters) ? filters[index].name : NULL;
}

int field_receiver_set_filter(struct field_receiver *receiver, const char *name)
{
	for (const struct filter *filter = filters; filter < filters + ARRAY_SIZE(filters);
	     filter++) {
		if (strcmp(filter->name, name) != 0)
			continue;

		receiver->low_pass_1_hz = filter->low_pass_hz[0];
		receiver->low_pass_2_hz = filter->low_pass_hz[1];
		receiver->high_pass_1_hz = filter->high_pass_hz[0];
		receiver->high_pass_2_hz = filter->high_pass_hz[1];
		return 0;
	}

	return -ENOENT;
}

int field_channel_set_scene(struct field_channel *channel, const char *name)
{
	if (!name) {
		channel->receiver = (struct field_receiver){ 0 };
		channel->answer_spread = 0;
		channel->turnaround_us = 0;
		return 0;
	}

	for (const struct scene *scene = scenes; scene < scenes + ARRAY_SIZE(scenes); scene++) {
		if (strcmp(scene->name, name) != 0)
			continue;

		channel->receiver = (struct field_receiver){
			.present = true,
			.amplitude = scene->amplitude,
			.noise = scene->noise,
			.tag_q = TAG_Q,
			.reader_q = READER_Q,
			.blind_after_reset_ms = scene->blind_after_reset_ms,
			.blind_after_gap_ms = scene->blind_after_gap_ms,
		};
		channel->answer_spread = ANSWER_SPREAD;
		channel->turnaround_us = TURNAROUND_US;
		return field_receiver_set_filter(&channel->receiver, scene->filter);
	}

	return -ENOENT;
}
