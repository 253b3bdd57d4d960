// SPDX-License-Identifier: LGPL-2.1-or-later
/* Inventories of the field, for a list and for presence. */
#include "base/error.h"
#include "discovery/inventory.h"
#include "discovery/presence.h"
#include "reader/reader.h"

int hitag_inventory(struct hitag_reader *reader, unsigned int families,
		    const struct hitag_request *request, struct hitag_tag_list **ret_list,
		    struct hitag_error *error)
{
	_cleanup_(census_done) struct census census = { 0 };
	struct hitag_tag_list *list;
	int r;

	r = census_init(&census, &reader->link, families, request, error);
	if (r < 0)
		return r;

	r = inventory_run(&census, &(struct inventory_plan){ 0 });
	if (r < 0)
		return reader_explain(r, NULL, error);

	list = malloc(sizeof(*list));
	if (!list)
		return error_no_memory(error);

	*list = census.found;
	census.found = (struct hitag_tag_list){ 0 };
	tag_list_prepare(list);
	*ret_list = list;
	return 0;
}

int hitag_presence_poll(struct hitag_presence *presence, struct hitag_reader *reader,
			unsigned int families, struct hitag_error *error)
{
	_cleanup_(census_done) struct census census = { 0 };
	int r = census_init(&census, &reader->link, families, NULL, error);

	if (r < 0)
		return r;

	r = presence_poll(presence, &census, reader->changes);
	return r < 0 ? reader_explain(r, NULL, error) : r;
}
