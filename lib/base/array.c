// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/array.h"

#include <errno.h>

#include "base/macros.h"

int array_reserve_bytes(void **array, size_t *capacity, size_t count, size_t item_size)
{
	size_t wanted = MAX(count, *capacity + *capacity / 2 + 8);
	void *grown;

	if (count <= *capacity)
		return 0;

	grown = reallocarray(*array, wanted, item_size);
	if (!grown)
		return -ENOMEM;

	*array = grown;
	*capacity = wanted;
	return 0;
}
