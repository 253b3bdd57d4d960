// SPDX-License-Identifier: LGPL-2.1-or-later
#include "series.h"

#include <inttypes.h>
#include <string.h>

#define EM4100_BITS 40

bool series_get(const struct series *series, size_t index, struct dump *ret_emission)
{
	*ret_emission = *series->first;
	if (ret_emission->has_animal_id) {
		uint64_t *code = &ret_emission->animal_code;
		int r = hitag_animal_set(code, HITAG_ANIMAL_NUMBER,
					 hitag_animal_get(*code, HITAG_ANIMAL_NUMBER) + index);

		format_animal_id(*code, ret_emission->id);
		return r >= 0;
	}

	ret_emission->id_value += index;
	snprintf(ret_emission->id, ID_SIZE, "%0*" PRIX64, EM4100_BITS / 4, ret_emission->id_value);
	memcpy(ret_emission->em4100_id, ret_emission->id, ID_SIZE);
	return ret_emission->id_value >> EM4100_BITS == 0;
}

size_t series_find(const struct series *series, const char *id)
{
	const char *first = series->first->id;
	int base = series->first->has_animal_id ? 10 : 16;
	uint64_t distance = strtoull(id, NULL, base) - strtoull(first, NULL, base);

	return strlen(id) == strlen(first) && distance < series->count ? (size_t)distance :
									 series->count;
}
