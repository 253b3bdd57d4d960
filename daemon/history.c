// SPDX-License-Identifier: LGPL-2.1-or-later
#include "history.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <systemd/sd-id128.h>

#define EM4100_ID_DIGITS 10

/* An event in less than half the room: its texts are kept as numbers. */
struct history_record {
	uint64_t time_us, monotonic_us;
	uint64_t id;	  /* its digits read as hex, whatever its base */
	uint64_t emitted; /* an animal's code or an EM4100 ID; no tag emits both */
	uint64_t behind;  /* the trailer of the one, or the extra bits of the other */
	uint16_t reader;
	uint8_t type, quality, id_digits;
	bool arrived : 1, already_present : 1;
	bool has_animal_id : 1, has_em4100_id : 1, has_em4100_extra : 1;
};

int history_init(struct history *history)
{
	sd_id128_t run;
	int r = sd_id128_randomize(&run);

	if (r < 0)
		return r;

	*history = (struct history){ .ring = calloc(HISTORY_LIMIT, sizeof(*history->ring)) };
	(void)sd_id128_to_string(run, history->run);
	return history->ring ? 0 : -ENOMEM;
}

void history_done(struct history *history)
{
	free(TAKE_PTR(history->ring));
}

void history_add(struct history *history, struct event *event, unsigned int reader)
{
	bool has_animal_id = *event->animal_id;

	event->seq = ++history->last_seq;
	event_stamp(event);
	reader_name_format(reader, event->reader);
	history->ring[event->seq % HISTORY_LIMIT] = (struct history_record){
		.time_us = event->time_us,
		.monotonic_us = event->monotonic_us,
		.id = strtoull(event->id, NULL, 16),
		.emitted =
			has_animal_id ? event->animal_code : strtoull(event->em4100_id, NULL, 16),
		.behind = has_animal_id ? event->animal_trailer : event->em4100_extra,
		.reader = (uint16_t)reader,
		.type = (uint8_t)event->type,
		.quality = event->quality,
		.id_digits = (uint8_t)strlen(event->id),
		.arrived = event->arrived,
		.already_present = event->already_present,
		.has_animal_id = has_animal_id,
		.has_em4100_id = *event->em4100_id,
		.has_em4100_extra = event->has_em4100_extra,
	};
}

uint64_t history_resume(const struct history *history, const char *run, uint64_t seq,
			struct event_gap *ret_gap)
{
	uint64_t dropped = history->last_seq - MIN(history->last_seq, HISTORY_LIMIT);

	/* A number that this run has not reached can only be of another. */
	ret_gap->restarted = (*run && strcmp(run, history->run) != 0) || seq > history->last_seq;
	if (ret_gap->restarted)
		seq = 0;
	ret_gap->missed = dropped - MIN(seq, dropped);
	return MAX(seq, dropped) + 1;
}

void history_get(const struct history *history, uint64_t seq, struct event *ret_event)
{
	const struct history_record *record = &history->ring[seq % HISTORY_LIMIT];

	*ret_event = (struct event){
		.seq = seq,
		.time_us = record->time_us,
		.monotonic_us = record->monotonic_us,
		.type = record->type,
		.quality = record->quality,
		.arrived = record->arrived,
		.already_present = record->already_present,
		.has_em4100_extra = record->has_em4100_extra,
		.em4100_extra = record->has_em4100_extra ? record->behind : 0,
	};
	reader_name_format(record->reader, ret_event->reader);
	(void)snprintf(ret_event->id, ID_SIZE, "%0*" PRIX64, MIN(record->id_digits, ID_SIZE - 1),
		       record->id);
	if (record->has_em4100_id)
		(void)snprintf(ret_event->em4100_id, ID_SIZE, "%0*" PRIX64, EM4100_ID_DIGITS,
			       record->emitted);
	if (record->has_animal_id) {
		format_animal_id(record->emitted, ret_event->animal_id);
		ret_event->animal_code = record->emitted;
		ret_event->animal_trailer = (uint32_t)record->behind;
	}
}
