// SPDX-License-Identifier: LGPL-2.1-or-later
#include "keyring.h"

#include "lock.h"

void keyring_clear(struct keyring *keyring)
{
	HOLD(&keyring->lock);

	key_table_clear(&keyring->from_calls);
	key_table_clear(&keyring->from_file);
}

void keyring_replace_file(struct keyring *keyring, struct key_table *table)
{
	HOLD(&keyring->lock);

	key_table_clear(&keyring->from_file);
	keyring->from_file = *table;
	*table = (struct key_table){ 0 };
}

int keyring_set(struct keyring *keyring, const char *scope, const struct secrets *secrets,
		struct hitag_error *error)
{
	HOLD(&keyring->lock);

	return key_table_set(&keyring->from_calls, scope, secrets, error);
}

bool keyring_is_empty(struct keyring *keyring)
{
	HOLD(&keyring->lock);

	return keyring->from_calls.count == 0 && keyring->from_file.count == 0;
}

void keyring_fill(struct keyring *keyring, const struct hitag_tag *tag, struct secrets *secrets)
{
	const char *scopes[] = {
		hitag_tag_get_id(tag),
		hitag_family_name(hitag_type_family(hitag_tag_get_type(tag))),
	};
	HOLD(&keyring->lock);

	for (size_t i = 0; i < ARRAY_SIZE(scopes); i++) {
		key_table_fill(&keyring->from_calls, scopes[i], secrets);
		key_table_fill(&keyring->from_file, scopes[i], secrets);
	}
}
