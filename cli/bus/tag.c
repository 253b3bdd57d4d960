// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tag.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "../terminal/country.h"
#include "../terminal/output.h"
#include "format/selector.h"

#define TYPE_WIDTH 12
/* Above every 32-bit value, so it shows that the message had none. */
#define NO_VALUE UINT64_MAX

static int read_animal(sd_bus_message *message, void *target)
{
	struct dump *dump = target;
	const struct message_field fields[] = {
		FIELD("code", "t", dump->animal_code),
		FIELD("trailer", "u", dump->animal_trailer),
	};

	return message_read_fields(message, fields, ARRAY_SIZE(fields));
}

static int read_extra(sd_bus_message *message, void *target)
{
	struct dump *dump = target;

	dump->has_em4100_extra = true;
	return sd_bus_message_read(message, "t", &dump->em4100_extra);
}

static int read_em4100(sd_bus_message *message, void *target)
{
	struct dump *dump = target;
	const struct message_field fields[] = {
		FIELD("bit-length", "u", dump->em4100_bit_t0),
		FIELD_WITH("extra", "t", read_extra, dump),
	};

	dump->em4100_bit_t0 = 0;
	dump->has_em4100_extra = false;
	return message_read_fields(message, fields, ARRAY_SIZE(fields));
}

static int read_type(sd_bus_message *message, void *target)
{
	const char *name;
	int r;

	r = sd_bus_message_read(message, "s", &name);
	if (r >= 0)
		r = hitag_type_from_name(name);
	if (r >= 0)
		*(enum hitag_type *)target = (enum hitag_type)r;
	return r;
}

static int read_is_set(sd_bus_message *message, void *target)
{
	const char *string = "";
	int r = sd_bus_message_read(message, "s", &string);

	*(bool *)target = *string;
	return r;
}

int tag_read(sd_bus_message *message, void *tag)
{
	struct tag *target = tag;
	struct dump *dump = &target->dump;
	const struct message_field fields[] = {
		FIELD_WITH("Type", "s", read_type, &dump->type),
		FIELD("Id", "s", dump->id),
		FIELD("Em4100Id", "s", dump->em4100_id),
		FIELD_WITH("AnimalId", "s", read_is_set, &dump->has_animal_id),
		FIELD_WITH("Animal", "a{sv}", read_animal, dump),
		FIELD_WITH("Em4100", "a{sv}", read_em4100, dump),
		FIELD("Quality", "u", target->quality),
		FIELD("Chip", "s", target->chip),
		FIELD("Reader", "o", target->reader),
	};
	int r = message_read_fields(message, fields, ARRAY_SIZE(fields));

	if (dump->type == HITAG_TYPE_EM4100)
		dump->em4100_id[0] = '\0';
	return r;
}

static int read_widened(sd_bus_message *message, void *target)
{
	uint32_t value = 0;
	int r = sd_bus_message_read(message, "u", &value);

	*(uint64_t *)target = value;
	return r;
}

static int read_page(sd_bus_message *message, struct result *result)
{
	uint64_t value = NO_VALUE, former = NO_VALUE;
	char state_name[32] = "";
	int is_secret = 0, state, r;
	const struct message_field fields[] = {
		FIELD("state", "s", state_name),
		FIELD("secret", "b", is_secret),
		FIELD_WITH("value", "u", read_widened, &value),
		FIELD_WITH("former", "u", read_widened, &former),
	};
	uint32_t page;

	r = sd_bus_message_read(message, "u", &page);
	if (r >= 0)
		r = message_read_fields(message, fields, ARRAY_SIZE(fields));
	if (r < 0)
		return r;

	state = hitag_page_state_from_name(state_name);
	if (page >= HITAG_PAGE_LIMIT || state < 0 ||
	    (state == HITAG_PAGE_KNOWN && value == NO_VALUE))
		return -EBADMSG;

	result->tag.dump.states[page] = (enum hitag_page_state)state;
	result->tag.dump.values[page] = value == NO_VALUE ? 0 : (uint32_t)value;
	result->pages[page] = (struct page_details){
		.has_value = value != NO_VALUE,
		.has_former = former != NO_VALUE,
		.is_secret = is_secret,
		.former = (uint32_t)former,
	};
	return sd_bus_message_exit_container(message);
}

static int read_page_set(sd_bus_message *message, void *result)
{
	int r = sd_bus_message_enter_container(message, 'a', "{ua{sv}}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "ua{sv}")) > 0)
		r = read_page(message, result);

	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_facts(sd_bus_message *message, unsigned int *facts)
{
	int r = sd_bus_message_enter_container(message, 'a', "s");
	const char *name;

	while (r >= 0 && (r = sd_bus_message_read(message, "s", &name)) > 0)
		for (unsigned int fact = 1; secret_fact_name(fact); fact *= 2)
			if (strcmp(name, secret_fact_name(fact)) == 0)
				*facts |= fact;

	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_secrets(sd_bus_message *message, void *facts_by_kind)
{
	int r = sd_bus_message_enter_container(message, 'a', "{sas}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sas")) > 0) {
		unsigned int facts = 0;
		const char *name;

		r = sd_bus_message_read(message, "s", &name);
		if (r >= 0)
			r = read_facts(message, &facts);
		if (r >= 0 && secret_from_name(name) >= 0)
			((unsigned int *)facts_by_kind)[secret_from_name(name)] = facts;
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

int result_read(sd_bus_message *message, struct result *ret_result)
{
	uint64_t config = NO_VALUE, former_config = NO_VALUE, new_config = NO_VALUE;
	const struct message_field fields[] = {
		FIELD_WITH("tag", "a{sv}", tag_read, &ret_result->tag),
		FIELD_WITH("pages", "a{ua{sv}}", read_page_set, ret_result),
		FIELD("hazard", "s", ret_result->hazard),
		FIELD_WITH("config", "u", read_widened, &config),
		FIELD("advice", "s", ret_result->advice),
		FIELD_WITH("former-config", "u", read_widened, &former_config),
		FIELD_WITH("new-config", "u", read_widened, &new_config),
		FIELD_WITH("secrets", "a{sas}", read_secrets, ret_result->secret_facts),
		FIELD("proof", "s", ret_result->proof),
	};
	int r;

	memset(ret_result, 0, sizeof(*ret_result));
	r = message_read_fields(message, fields, ARRAY_SIZE(fields));
	ret_result->has_config = config != NO_VALUE;
	ret_result->config = (uint32_t)config;
	ret_result->changes_config = former_config != NO_VALUE && new_config != NO_VALUE;
	ret_result->former_config = (uint32_t)former_config;
	ret_result->new_config = (uint32_t)new_config;
	return r;
}

bool tag_matches(const struct tag *tag, const char *id)
{
	const struct dump *dump = &tag->dump;
	char animal_id[ID_SIZE];

	format_animal_id(dump->animal_code, animal_id);
	return selector_matches(id, dump->id, dump->has_animal_id ? animal_id : "",
				dump_em4100_id(dump));
}

struct json_object *tag_to_json(const struct tag *tag)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	return dump_ids_to_json(&tag->dump, object) < 0 ? NULL : TAKE_PTR(object);
}

uint32_t em4100_printed_number(const char *id)
{
	return (uint32_t)strtoull(id, NULL, 16);
}

void columns_fit_type(struct columns *columns, enum hitag_type type)
{
	columns->type = MAX(columns->type, (int)strlen(hitag_type_name(type)));
	columns->id = MAX(columns->id, (int)hitag_type_id_digits(type));
}

struct columns columns_for_any_tag(void)
{
	struct columns columns = { 0 };

	for (enum hitag_type type = 0; hitag_type_name(type); type++)
		columns_fit_type(&columns, type);

	return columns;
}

void tag_print(const struct tag *tag)
{
	tag_print_in_columns(tag, (struct columns){ 0 });
}

void tag_print_in_columns(const struct tag *tag, struct columns columns)
{
	const struct dump *dump = &tag->dump;
	char animal_id[ID_SIZE];

	printf("%-*s ", MAX(columns.type, TYPE_WIDTH), hitag_type_name(dump->type));
	print_styled(STYLE_BOLD, "%s", dump->id);
	if (dump->has_animal_id || *dump_em4100_id(dump))
		printf("%*s", MAX(columns.id - (int)strlen(dump->id), 0), "");

	format_animal_id(dump->animal_code, animal_id);
	if (dump->has_animal_id && dump->type != HITAG_TYPE_FDX_B)
		printf("  animal ID %s", animal_id);
	if (dump->has_animal_id)
		print_styled(STYLE_DIM, "  (%s)", country_of(dump->animal_code));

	if (dump->em4100_id[0])
		print_styled(STYLE_PLAIN, "  EM4100 %s", dump->em4100_id);
	if (*dump_em4100_id(dump))
		print_styled(STYLE_DIM, "  (printed %010" PRIu32 ")",
			     em4100_printed_number(dump_em4100_id(dump)));
	if (dump_has_other_bit_length(dump))
		print_styled(STYLE_DIM, "  RF/%" PRIu32, dump->em4100_bit_t0);
	if (dump->has_em4100_extra)
		print_styled(STYLE_DIM, "  Electra %016" PRIX64, dump->em4100_extra);
}
