/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The keys and passwords that may open a tag, and which to try next. */
#pragma once

#include "protocol/credential.h"
#include "protocol/family.h"

/* The request's secrets that the family has a use for or, if it has none at all, the factory's. */
void keyring_init(struct keyring *keyring, const struct family *family,
		  const struct hitag_request *request);
void keyring_add(struct keyring *keyring, const struct credential *credential);
/* Adds what each credential becomes once the page holds this value. */
void keyring_expect(struct keyring *keyring, const struct family *family, unsigned int page,
		    uint32_t value);
bool keyring_has(const struct keyring *keyring, enum hitag_secret kind, uint64_t value);
/* NULL once each has been refused too often for noise to be the reason. */
struct keyring_entry *keyring_next(struct keyring *keyring);
/* Moves the entry to the front, where it is then the one in use. */
void keyring_accept(struct keyring *keyring, struct keyring_entry *entry);
void keyring_forget_refusals(struct keyring *keyring);

bool secret_exists(const struct secret_layout *layout);
/* The secret with its part in @page, if it has one, taken from that page's value. */
uint64_t secret_from_page(const struct secret_layout *layout, uint64_t secret, unsigned int page,
			  uint32_t value);
/* The value of @page with its part of the secret put in. */
uint32_t secret_into_page(const struct secret_layout *layout, uint64_t secret, unsigned int page,
			  uint32_t value);
/* The bits of a page that belong to any secret. */
uint32_t secret_bits_of_page(const struct memory_model *memory, unsigned int page);
