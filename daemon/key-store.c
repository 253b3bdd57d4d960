// SPDX-License-Identifier: LGPL-2.1-or-later
#include "key-store.h"

#include "lock.h"

void key_store_clear(struct key_store *key_store)
{
	HOLD(&key_store->lock);

	key_table_clear(&key_store->from_calls);
	key_table_clear(&key_store->from_file);
}

void key_store_replace_file(struct key_store *key_store, struct key_table *table)
{
	HOLD(&key_store->lock);

	key_table_clear(&key_store->from_file);
	key_store->from_file = *table;
	*table = (struct key_table){ 0 };
}

int key_store_set(struct key_store *key_store, const char *scope, const struct secrets *secrets,
		  struct hitag_error *error)
{
	HOLD(&key_store->lock);

	return key_table_set(&key_store->from_calls, scope, secrets, error);
}

bool key_store_is_empty(struct key_store *key_store)
{
	HOLD(&key_store->lock);

	return key_store->from_calls.count == 0 && key_store->from_file.count == 0;
}

void key_store_fill(struct key_store *key_store, const struct hitag_tag *tag,
		    struct secrets *secrets)
{
	const char *scopes[] = {
		hitag_tag_get_id(tag),
		hitag_family_name(hitag_type_family(hitag_tag_get_type(tag))),
	};
	HOLD(&key_store->lock);

	for (size_t i = 0; i < ARRAY_SIZE(scopes); i++) {
		key_table_fill(&key_store->from_calls, scopes[i], secrets);
		key_table_fill(&key_store->from_file, scopes[i], secrets);
	}
}
