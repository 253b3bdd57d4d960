/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Both run over bits in on-air order, one to a byte. A frame followed by its CRC gives 0. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* HITAG 1 and S. Sent with the top bit first. */
uint8_t crc8(const uint8_t *bits, size_t count);
/* HITAG µ and FDX-B. Sent with the lowest bit first. */
uint16_t crc16(const uint8_t *bits, size_t count);
