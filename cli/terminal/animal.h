/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What an animal ID tells besides its fields. */
#pragma once

#include "format/dump.h"

/* The maker behind a code from 900 to 998, as far as we know it; NULL for other codes. */
const char *animal_maker(uint64_t animal_code);
/* Whether the trailer has the form of a Bio-Thermo's, and what that would read. */
bool animal_temperature(const struct dump *dump, double *ret_celsius, double *ret_fahrenheit);
