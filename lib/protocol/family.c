// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/family.h"

/* A family comes behind those that disturb its search, or that its commands could harm. */
static const struct family *const families[] = {
	&hitag_s_family,  &hitag1_family, &hitag2_family,
	&hitag_mu_family, &t5577_family,  &em4x05_family,
};

static const struct family *const compatibles[] = {
	&s8211_family,
	&s8268_family,
	&mu8265_family,
};

const struct family *family_at(size_t index)
{
	return index < ARRAY_SIZE(families) ? families[index] : NULL;
}

const struct family *family_by_id(enum hitag_family id)
{
	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		if (families[i]->id == id)
			return families[i];

	return NULL;
}

const struct family *family_of_type(enum hitag_type type)
{
	for (size_t i = 0; i < ARRAY_SIZE(compatibles); i++)
		if (hitag_type_family(type) == compatibles[i]->id &&
		    compatibles[i]->types >> type & 1)
			return compatibles[i];

	return family_by_id(hitag_type_family(type));
}

bool type_has_no_address(enum hitag_type type)
{
	const struct family *family = family_of_type(type);

	return family && family->has_no_address;
}

static unsigned int set_of(bool has_search)
{
	unsigned int set = 0;

	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		if ((families[i]->search != NULL) == has_search)
			set |= families[i]->id;

	return set;
}

unsigned int family_set(void)
{
	return set_of(true);
}

unsigned int family_chip_set(void)
{
	return set_of(false);
}
