// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/field.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "base/error.h"
#include "format/dump.h"
#include "format/scene.h"
#include "format/stray-keys.h"

/* About three years. */
#define MAX_MS		1e11
#define MAX_STRENGTH	1000
#define MAX_SEED	0x1p53
#define DATA_BLOCK_FLAG (UINT64_C(1) << 48)

/* A key that sets the member of the same name: a double or, where @max is 0, a bool. */
struct key {
	const char *name;
	size_t offset;
	double min;
	double max;
};

#define CHANNEL(name)  #name, offsetof(struct field_channel, name)
#define RECEIVER(name) #name, offsetof(struct field_receiver, name)
#define QUIRK(name)    #name, offsetof(struct field_quirks, name)

static const struct key receiver_keys[] = {
	{ RECEIVER(amplitude), -10000, 10000 },
	{ RECEIVER(amplitude_spread), 1, 100 },
	{ RECEIVER(noise), 0, 1000 },
	{ RECEIVER(tag_q), 0, 200 },
	{ RECEIVER(reader_q), 0, 200 },
	{ RECEIVER(low_pass_1_hz), 100, 1000000 },
	{ RECEIVER(low_pass_2_hz), 100, 1000000 },
	{ RECEIVER(high_pass_1_hz), 0, 20000 },
	{ RECEIVER(high_pass_2_hz), 0, 20000 },
	{ RECEIVER(blind_after_reset_ms), 0, 1000 },
	{ RECEIVER(blind_after_gap_ms), 0, 1000 },
};

static const struct key channel_keys[] = {
	{ CHANNEL(least_gap), 0, 20 },
	{ CHANNEL(gap_fill), 0, 16 },
	{ CHANNEL(answer_spread), 0, 16 },
	{ CHANNEL(turnaround_us), 0, 100000 },
	{ CHANNEL(carrier_offset_percent), -50, 50 },
	{ CHANNEL(slice_level), 0.001, 1 },
	{ CHANNEL(delay_us), 0, 1000 },
	{ CHANNEL(duty_us), -1000, 1000 },
	{ CHANNEL(jitter_us), 0, 1000 },
	{ CHANNEL(spike_share), 0, 1 },
	{ CHANNEL(lost_edge_share), 0, 1 },
	{ CHANNEL(late_frame_share), 0, 1 },
	{ CHANNEL(noise_per_sec), 0, 50000 },
	{ CHANNEL(fading), 0, 1 },
	{ CHANNEL(fading_period_ms), 1, MAX_MS },
	{ CHANNEL(inverted), 0, 0 },
	{ CHANNEL(hides_lost_edges), 0, 0 },
	{ CHANNEL(dead_antenna), 0, 0 },
	{ CHANNEL(measures_carrier), 0, 0 },
	{ CHANNEL(listens_to_deadline), 0, 0 },
	{ CHANNEL(listen_only), 0, 0 },
};

static const struct key quirk_keys[] = {
	{ QUIRK(answer_delay), 50, 1000 },
	{ QUIRK(program_time), 50, 10000 },
	{ QUIRK(bit_length), 8, 256 },
	{ QUIRK(reset_ms), 0.5, 1000 },
	{ QUIRK(icr), 0, 255 },
	{ QUIRK(lock_group_start), 0x18, 0x19 },
	{ QUIRK(manufacturer), 0, 255 },
	{ QUIRK(standard_mode_only), 0, 0 },
	{ QUIRK(no_fast_mode), 0, 0 },
	{ QUIRK(always_hides_password), 0, 0 },
	{ QUIRK(config_needs_reset), 0, 0 },
	{ QUIRK(switch_as_printed), 0, 0 },
	{ QUIRK(answers_system_info), 0, 0 },
	{ QUIRK(password_readable), 0, 0 },
	{ QUIRK(silent_on_error), 0, 0 },
	{ QUIRK(hides_config), 0, 0 },
	{ QUIRK(always_guards_config), 0, 0 },
	{ QUIRK(drops_out_on_unknown), 0, 0 },
	{ QUIRK(starts_anywhere), 0, 0 },
	{ QUIRK(notices_gap), 1, 40 },
	{ QUIRK(q5), 0, 0 },
	{ QUIRK(no_test_mode), 0, 0 },
	{ QUIRK(open_traceability), 0, 0 },
	{ QUIRK(takes_any_password), 0, 0 },
	{ QUIRK(login_delay), 50, 1000 },
	{ QUIRK(knows_select_quiet), 0, 0 },
	{ QUIRK(knows_quiet), 0, 0 },
	{ QUIRK(knows_block_commands), 0, 0 },
	{ QUIRK(knows_fast_mode), 0, 0 },
	{ QUIRK(keeps_selection), 0, 0 },
	{ QUIRK(reads_without_login), 0, 0 },
	{ QUIRK(always_takes_login), 0, 0 },
	{ QUIRK(obeys_locks), 0, 0 },
	{ QUIRK(uid_writable), 0, 0 },
	{ QUIRK(answered_write_share), 0, 1 },
	{ QUIRK(gives_uid), 0, 0 },
	{ QUIRK(knows_inventory), 0, 0 },
	{ QUIRK(knows_lock), 0, 0 },
	{ QUIRK(full_system_info), 0, 0 },
	{ QUIRK(reads_several_blocks), 0, 0 },
	{ QUIRK(one_write_per_session), 0, 0 },
	{ QUIRK(short_stream_bit_4), 0, 0 },
	{ QUIRK(switch_reversed), 0, 0 },
};

static int read_keys(struct json_object *object, const struct key *keys, size_t count, void *base,
		     struct hitag_error *error)
{
	for (const struct key *key = keys; key < keys + count; key++) {
		void *member = (char *)base + key->offset;
		int r;

		if (key->max > 0)
			r = json_get_number(object, key->name, key->min, key->max, member, error);
		else
			r = json_get_bool(object, key->name, member, error);
		if (r < 0)
			return r;
	}

	return 0;
}

/* Reads a number of @unit, in whole ones. */
static int read_scaled(struct json_object *object, const char *key, double min, double max,
		       uint64_t unit, uint64_t *ret_value, struct hitag_error *error)
{
	double value;
	int r;

	r = json_get_number(object, key, min, max, &value, error);
	if (r > 0)
		*ret_value = (uint64_t)llround(value * (double)unit);
	return r;
}

static int read_presentation(struct json_object *object, struct field_presentation *ret,
			     struct hitag_error *error)
{
	int r;

	if (!json_object_is_type(object, json_type_object))
		return error_set(error, -EINVAL, "it must be an object, in { }");
	if (stray_keys_watch(object) < 0)
		return error_no_memory(error);

	*ret = (struct field_presentation){ 0, FIELD_NEVER };
	r = read_scaled(object, "enter_ms", 0, MAX_MS, NSEC_PER_MSEC, &ret->enter_ns, error);
	if (r >= 0)
		r = read_scaled(object, "leave_ms", 0, MAX_MS, NSEC_PER_MSEC, &ret->leave_ns,
				error);
	if (r >= 0 && ret->leave_ns < ret->enter_ns)
		return error_set(error, -EINVAL, "\"leave_ms\" is before \"enter_ms\"");

	return r;
}

static int read_presentations(struct json_object *list, struct field_tag *tag,
			      struct hitag_error *error)
{
	size_t count = json_object_array_length(list);

	if (count > FIELD_MAX_PRESENTATIONS)
		return error_set(error, -EFBIG, "\"presentations\" has more than the limit of %d",
				 FIELD_MAX_PRESENTATIONS);
	if (count == 0)
		return error_set(error, -EINVAL, "\"presentations\" is empty");

	tag->presentations = calloc(count, sizeof(*tag->presentations));
	if (!tag->presentations)
		return error_no_memory(error);

	tag->presentation_count = count;
	for (size_t i = 0; i < count; i++) {
		struct field_presentation *next = &tag->presentations[i];
		int r = read_presentation(json_object_array_get_idx(list, i), next, error);

		if (r >= 0 && i > 0 && next->enter_ns < next[-1].leave_ns)
			r = error_set(error, -EINVAL, "it begins before the one before it ends");
		if (r < 0)
			return error_set(error, r, "presentation %zu: %s", i + 1, error->message);
	}

	return 0;
}

static int read_schedule(struct json_object *object, struct field_tag *tag,
			 struct hitag_error *error)
{
	const struct field_presentation *first, *last;
	struct json_object *list;
	int r;

	r = read_presentation(object, &tag->stay, error);
	if (r >= 0)
		r = json_get(object, "presentations", json_type_array, &list, error);
	if (r > 0 && (tag->stay.enter_ns != 0 || tag->stay.leave_ns != FIELD_NEVER))
		return error_set(error, -EINVAL,
				 "\"presentations\" cannot go with \"enter_ms\" or \"leave_ms\"");
	if (r > 0)
		r = read_presentations(list, tag, error);
	if (r >= 0)
		r = read_scaled(object, "period_ms", 1, MAX_MS, NSEC_PER_MSEC, &tag->period_ns,
				error);
	if (r >= 0)
		r = read_scaled(object, "rounds", 1, 1e9, 1, &tag->rounds, error);
	if (r < 0)
		return r;

	first = tag->presentations ?: &tag->stay;
	last = tag->presentations ? first + tag->presentation_count - 1 : first;
	if (tag->period_ns && last->leave_ns - first->enter_ns > tag->period_ns)
		return error_set(error, -EINVAL, "the tag must leave within each \"period_ms\"");
	if (tag->rounds && !tag->period_ns)
		return error_set(error, -EINVAL, "\"rounds\" needs \"period_ms\"");

	return 0;
}

static int read_locks(struct json_object *object, struct field_tag *tag, struct hitag_error *error)
{
	struct json_object *list;
	int r;

	r = json_get(object, "locked", json_type_array, &list, error);
	if (r <= 0)
		return r;

	for (size_t i = 0; i < json_object_array_length(list); i++) {
		struct json_object *item = json_object_array_get_idx(list, i);
		int page =
			json_object_is_type(item, json_type_int) ? json_object_get_int(item) : -1;

		if (!(hitag_type_family(tag->type) & (HITAG_FAMILY_HITAG_MU | HITAG_FAMILY_T5577)))
			return error_set(
				error, -EINVAL,
				"\"locked\" is for HITAG µ and T5577; others keep locks in a page");
		if (page < 0 || !hitag_type_has_page(tag->type, (unsigned int)page))
			return error_set(error, -EINVAL, "\"locked\": item %zu is no page of a %s",
					 i + 1, hitag_type_name(tag->type));
		tag->locked[page] = true;
	}

	return 0;
}

static bool can_talk_first(enum hitag_type type)
{
	return type != HITAG_TYPE_HITAG1 && type != HITAG_TYPE_S32 &&
	       type != HITAG_TYPE_MU_ISO18000;
}

static int take_emitted_id(struct json_object *object, const struct dump *dump,
			   struct field_tag *tag, struct hitag_error *error)
{
	if (dump->has_animal_id && dump->em4100_id[0])
		return error_set(error, -EINVAL, "it cannot emit an animal ID and \"em4100_id\"");

	if (dump->has_animal_id) {
		tag->emits = FIELD_EMITS_ANIMAL_ID;
		tag->emitted = dump->animal_code;
		tag->trailer = dump->animal_trailer;
		if (tag->trailer && !json_object_object_get(object, "animal_code"))
			tag->emitted |= DATA_BLOCK_FLAG;
	} else if (dump->em4100_id[0]) {
		tag->emits = FIELD_EMITS_EM4100_ID;
		tag->emitted = strtoull(dump->em4100_id, NULL, 16);
	}

	tag->quirks.bit_length = dump->em4100_bit_t0;
	tag->has_extra = dump->has_em4100_extra;
	tag->extra = dump->em4100_extra;
	if ((tag->has_extra || dump_has_other_bit_length(dump)) && tag->type != HITAG_TYPE_EM4100 &&
	    !memchr(tag->given, true, sizeof(tag->given)))
		return error_set(
			error, -EINVAL,
			"a %s takes its bit length and extra bits from its pages; give those",
			hitag_type_name(tag->type));

	if (tag->type == HITAG_TYPE_FDX_B)
		tag->id = tag->emitted;
	if (tag->emits != FIELD_EMITS_NOTHING && !can_talk_first(tag->type))
		return error_set(error, -EINVAL, "a %s cannot emit an ID unasked",
				 hitag_type_name(tag->type));

	return 0;
}

static int read_tag(struct json_object *object, struct field_tag *tag, struct hitag_error *error)
{
	struct dump dump;
	int r;

	if (stray_keys_watch(object) < 0)
		return error_no_memory(error);

	/* hitagctl prints these with a tag, and they have no bearing on it. */
	stray_keys_note_asked(object, "animal_id");
	stray_keys_note_asked(object, "complete");
	stray_keys_note_asked(object, "doubts");

	r = dump_from_json(object, &dump, error);
	if (r < 0)
		return r;

	field_tag_init(tag, dump.type, dump.id_value);
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (dump_has_value(&dump, page))
			field_tag_set_page(tag, page, dump.values[page]);

	r = take_emitted_id(object, &dump, tag, error);
	if (r >= 0)
		r = json_get_number(object, "coupling", 0, 1, &tag->coupling, error);
	if (r >= 0)
		r = json_get_number(object, "strength", -MAX_STRENGTH, MAX_STRENGTH, &tag->strength,
				    error);
	if (r >= 0)
		r = read_schedule(object, tag, error);
	if (r >= 0)
		r = read_locks(object, tag, error);
	if (r >= 0)
		r = read_keys(object, quirk_keys, ARRAY_SIZE(quirk_keys), &tag->quirks, error);
	return r;
}

/* The list of tags, with a reference for the caller. A dump is its own only tag. */
static int get_tags(struct json_object *root, struct json_object **ret_list,
		    struct hitag_error *error)
{
	_cleanup_json_ struct json_object *single = NULL;
	struct json_object *list;
	int r;

	r = json_get(root, "tags", json_type_array, &list, error);
	if (r != 0) {
		if (r > 0)
			*ret_list = json_object_get(list);
		return r;
	}

	if (!json_object_object_get(root, "type"))
		return error_set(error, -EINVAL,
				 "\"tags\" is missing; an empty field has \"tags\": []");

	single = json_object_new_array();
	if (!single || json_object_array_add(single, root) < 0)
		return error_no_memory(error);

	(void)json_object_get(root);
	*ret_list = TAKE_PTR(single);
	return 0;
}

static int read_tags(struct json_object *root, struct field *field, struct hitag_error *error)
{
	_cleanup_json_ struct json_object *list = NULL;
	size_t count;
	int r;

	r = get_tags(root, &list, error);
	if (r < 0)
		return r;

	count = json_object_array_length(list);
	if (count > FIELD_MAX_TAGS)
		return error_set(error, -EFBIG, "more tags than the limit of %d", FIELD_MAX_TAGS);

	field->tags = calloc(MAX(count, 1U), sizeof(*field->tags));
	if (!field->tags)
		return error_no_memory(error);

	field->tag_count = count;
	for (size_t i = 0; i < count; i++) {
		r = read_tag(json_object_array_get_idx(list, i), &field->tags[i], error);
		if (r < 0)
			return error_set(error, r, "tag %zu: %s", i + 1, error->message);
	}

	return 0;
}

static int refuse_name(const char *key, const char *(*name_of)(size_t index),
		       struct hitag_error *error)
{
	char names[128] = "";

	for (size_t i = 0; name_of(i); i++) {
		size_t length = strlen(names);

		(void)snprintf(names + length, sizeof(names) - length, "%s%s", i ? ", " : "",
			       name_of(i));
	}

	return error_set(error, -EINVAL, "\"%s\" must be one of: %s", key, names);
}

static bool describes_receiver(struct json_object *root)
{
	for (size_t i = 0; i < ARRAY_SIZE(receiver_keys); i++)
		if (json_object_object_get(root, receiver_keys[i].name))
			return true;

	return json_object_object_get(root, "receiver");
}

/* The scene comes first, then the named filter, then single figures: the later one counts. */
static int read_channel(struct json_object *root, struct field_channel *channel,
			struct hitag_error *error)
{
	const char *scene = describes_receiver(root) ? "quiet" : NULL;
	const char *filter = NULL;
	int r;

	r = json_get_string(root, "scene", &scene, error);
	if (r >= 0)
		r = json_get_string(root, "receiver", &filter, error);
	if (r < 0)
		return r;

	if (field_channel_set_scene(channel, scene) < 0)
		return refuse_name("scene", field_scene_name, error);
	if (filter && field_receiver_set_filter(&channel->receiver, filter) < 0)
		return refuse_name("receiver", field_filter_name, error);

	r = read_keys(root, receiver_keys, ARRAY_SIZE(receiver_keys), &channel->receiver, error);
	if (r >= 0)
		r = read_keys(root, channel_keys, ARRAY_SIZE(channel_keys), channel, error);
	return r;
}

static int read_field(struct json_object *root, struct field *field, struct hitag_error *error)
{
	uint64_t carrier_hz = field->carrier_hz;
	int r;

	r = json_check_version(root, FIELD_VERSION, error);
	if (r >= 0)
		r = read_scaled(root, "carrier_hz", 50000, 250000, 1, &carrier_hz, error);
	if (r >= 0)
		r = read_scaled(root, "seed", 0, MAX_SEED, 1, &field->seed, error);
	if (r >= 0)
		r = json_get_bool(root, "persist", &field->persist, error);
	if (r >= 0)
		r = json_get_bool(root, "real_time", &field->real_time, error);
	if (r >= 0)
		r = read_scaled(root, "site", 1, UINT16_MAX, 1, &field->site, error);
	if (r >= 0 && field->site && !field->real_time)
		r = error_set(error, -EINVAL, "\"site\" needs \"real_time\"");
	if (r >= 0)
		r = read_channel(root, &field->channel, error);
	if (r >= 0)
		r = read_tags(root, field, error);

	field->carrier_hz = (uint32_t)carrier_hz;
	return r;
}

int field_load(const char *path, struct field **ret_field, struct hitag_error *error)
{
	_cleanup_(field_freep) struct field *field = NULL;
	_cleanup_json_ struct json_object *root = NULL;
	struct hitag_error cause;
	int r;

	r = json_load(path, FIELD_MAX_BYTES, &root, error);
	if (r < 0)
		return r;

	field = stray_keys_watch(root) < 0 ? NULL : malloc(sizeof(*field));
	if (!field)
		return error_no_memory(error);

	*field = (struct field)FIELD_INIT;
	r = read_field(root, field, &cause);
	if (r < 0)
		return error_set(error, r, "%s: %s", path, cause.message);

	stray_keys_describe(root, field->stray_keys, sizeof(field->stray_keys));
	*ret_field = TAKE_PTR(field);
	return 0;
}

void field_free(struct field *field)
{
	if (!field)
		return;

	for (size_t i = 0; i < field->tag_count; i++)
		free(field->tags[i].presentations);
	free(field->tags);
	free(field);
}

/* Saving */

static int write_pages(struct json_object *object, struct dump *dump, const struct field_tag *tag)
{
	_cleanup_json_ struct json_object *whole = json_object_new_object();
	struct json_object *unread;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (tag->given[page])
			dump_set_page(dump, page, tag->pages[page]);

	if (dump_to_json(dump, whole) < 0 ||
	    json_add(object, "pages", json_object_get(json_object_object_get(whole, "pages"))) < 0)
		return -ENOMEM;

	unread = json_object_object_get(whole, "unread");
	if (unread && json_object_object_get(object, "unread"))
		return json_add(object, "unread", json_object_get(unread));

	json_object_object_del(object, "unread");
	return 0;
}

static int write_locks(struct json_object *object, const struct field_tag *tag)
{
	_cleanup_json_ struct json_object *list = json_object_new_array();

	if (!list)
		return -ENOMEM;

	for (int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		_cleanup_json_ struct json_object *item = NULL;

		if (!tag->locked[page])
			continue;

		item = json_object_new_int(page);
		if (!item || json_object_array_add(list, item) < 0)
			return -ENOMEM;
		(void)json_object_get(item);
	}

	return json_object_array_length(list) ? json_add(object, "locked", TAKE_PTR(list)) : 0;
}

/* The file may have been edited since it was loaded, so the search only begins at @index. */
static struct json_object *find_tag(struct json_object *list, size_t index,
				    const struct field_tag *tag, struct dump *ret_dump)
{
	size_t count = json_object_array_length(list);

	for (size_t i = 0; i < count; i++) {
		struct json_object *object = json_object_array_get_idx(list, (index + i) % count);

		if (dump_from_json(object, ret_dump, NULL) >= 0 && ret_dump->type == tag->type &&
		    ret_dump->id_value == tag->id)
			return object;
	}

	return NULL;
}

int field_save_tag(const char *path, size_t index, const struct field_tag *tag,
		   struct hitag_error *error)
{
	_cleanup_json_ struct json_object *root = NULL;
	_cleanup_json_ struct json_object *list = NULL;
	struct json_object *object;
	struct dump dump;
	int r;

	r = json_load(path, FIELD_MAX_BYTES, &root, error);
	if (r < 0)
		return r;

	object = get_tags(root, &list, NULL) < 0 ? NULL : find_tag(list, index, tag, &dump);
	if (!object)
		return error_set(error, -ESTALE, "%s: tag %zu is no longer there", path, index + 1);

	if (write_pages(object, &dump, tag) < 0 || write_locks(object, tag) < 0)
		return error_no_memory(error);

	return json_save(path, root, false, error);
}
