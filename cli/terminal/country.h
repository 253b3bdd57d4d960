/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdint.h>

/* The name of the country in an animal's code, or what else its number means. Never NULL. */
const char *country_of(uint64_t animal_code);
