// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/keyring.h"

#define MOST_REFUSALS 3

bool secret_exists(const struct secret_layout *layout)
{
	return layout->parts[0].mask != 0;
}

/* The part of a secret that lies in a page, and how far up in the secret it starts. */
static uint32_t part_in_page(const struct secret_layout *layout, unsigned int page,
			     int *ret_secret_shift)
{
	const struct secret_part *top = &layout->parts[0];
	const struct secret_part *bottom = &layout->parts[1];

	*ret_secret_shift = 0;
	if (bottom->mask && bottom->page == page)
		return bottom->mask;

	*ret_secret_shift = __builtin_popcount(bottom->mask);
	return top->page == page ? top->mask : 0;
}

uint64_t secret_from_page(const struct secret_layout *layout, uint64_t secret, unsigned int page,
			  uint32_t value)
{
	int shift;
	uint32_t mask = part_in_page(layout, page, &shift);
	int page_shift = mask ? __builtin_ctz(mask) : 0;

	return (secret & ~((uint64_t)mask >> page_shift << shift)) |
	       (uint64_t)(value & mask) >> page_shift << shift;
}

uint32_t secret_into_page(const struct secret_layout *layout, uint64_t secret, unsigned int page,
			  uint32_t value)
{
	int shift;
	uint32_t mask = part_in_page(layout, page, &shift);
	int page_shift = mask ? __builtin_ctz(mask) : 0;

	return (value & ~mask) | ((uint32_t)(secret >> shift << page_shift) & mask);
}

uint32_t secret_bits_of_page(const struct memory_model *memory, unsigned int page)
{
	uint32_t bits = 0;

	for (size_t i = 0; i < SECRET_KINDS; i++)
		bits = secret_into_page(&memory->secrets[i], UINT64_MAX, page, bits);

	return bits;
}

void keyring_init(struct keyring *keyring, const struct family *family,
		  const struct hitag_request *request)
{
	static const enum hitag_secret kinds[] = { HITAG_SECRET_PASSWORD, HITAG_SECRET_KEY };

	*keyring = (struct keyring){
		.only_factory = !request->has_secret[HITAG_SECRET_KEY] &&
				!request->has_secret[HITAG_SECRET_PASSWORD],
	};

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const struct secret_layout *layout = &family->memory->secrets[kinds[i]];
		struct credential credential = {
			.kind = kinds[i],
			.value =
				keyring->only_factory ? layout->factory : request->secret[kinds[i]],
		};

		if (secret_exists(layout) &&
		    (keyring->only_factory || request->has_secret[kinds[i]]))
			keyring_add(keyring, &credential);
	}

	if (family->id == HITAG_FAMILY_HITAG1 && request->has_cipher) {
		struct credential credential = {
			.value = request->hitag1_key,
			.key_set = request->hitag1_key_set,
			.logdata = { request->hitag1_logdata[0], request->hitag1_logdata[1] },
		};

		keyring->only_factory = false;
		keyring_add(keyring, &credential);
	}
}

static bool same_credential(const struct credential *a, const struct credential *b)
{
	return a->kind == b->kind && a->value == b->value && a->key_set == b->key_set &&
	       a->logdata[0] == b->logdata[0] && a->logdata[1] == b->logdata[1];
}

void keyring_add(struct keyring *keyring, const struct credential *credential)
{
	for (size_t i = 0; i < keyring->count; i++)
		if (same_credential(&keyring->entries[i].credential, credential))
			return;

	if (keyring->count < KEYRING_SIZE)
		keyring->entries[keyring->count++] = (struct keyring_entry){ *credential, 0 };
}

void keyring_expect(struct keyring *keyring, const struct family *family, unsigned int page,
		    uint32_t value)
{
	size_t count = keyring->count;

	for (size_t i = 0; i < count; i++) {
		struct credential credential = keyring->entries[i].credential;

		if (family->rekey)
			family->rekey(&credential, page, value);
		else
			credential.value =
				secret_from_page(&family->memory->secrets[credential.kind],
						 credential.value, page, value);
		keyring_add(keyring, &credential);
	}
}

bool keyring_has(const struct keyring *keyring, enum hitag_secret kind, uint64_t value)
{
	struct credential wanted = { .kind = kind, .value = value };

	for (size_t i = 0; i < keyring->count; i++)
		if (same_credential(&keyring->entries[i].credential, &wanted))
			return true;

	return false;
}

struct keyring_entry *keyring_next(struct keyring *keyring)
{
	struct keyring_entry *next = NULL;

	for (size_t i = 0; i < keyring->count; i++)
		if (keyring->entries[i].refusals < (next ? next->refusals : MOST_REFUSALS))
			next = &keyring->entries[i];

	return next;
}

void keyring_accept(struct keyring *keyring, struct keyring_entry *entry)
{
	struct keyring_entry accepted = { entry->credential, 0 };

	*entry = keyring->entries[0];
	keyring->entries[0] = accepted;
}

void keyring_forget_refusals(struct keyring *keyring)
{
	for (size_t i = 0; i < keyring->count; i++)
		keyring->entries[i].refusals = 0;
}
