/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stddef.h>

int array_reserve_bytes(void **array, size_t *capacity, size_t count, size_t item_size);

/* Makes room for @count items in a heap array. On -ENOMEM the array stays as it was. */
#define ARRAY_RESERVE(array, capacity, count) \
	array_reserve_bytes((void **)&(array), &(capacity), (count), sizeof(*(array)))
