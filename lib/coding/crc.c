// SPDX-License-Identifier: LGPL-2.1-or-later
#include "coding/crc.h"

#define CRC8_PRESET		   0xffU
#define CRC8_POLYNOMIAL		   0x1dU
#define CRC16_POLYNOMIAL_REFLECTED 0x8408U

uint8_t crc8(const uint8_t *bits, size_t count)
{
	unsigned int crc = CRC8_PRESET;

	for (size_t i = 0; i < count; i++)
		crc = (crc << 1) ^ (((crc >> 7) ^ bits[i]) & 1 ? CRC8_POLYNOMIAL : 0);

	return (uint8_t)crc;
}

uint16_t crc16(const uint8_t *bits, size_t count)
{
	unsigned int crc = 0;

	for (size_t i = 0; i < count; i++)
		crc = (crc >> 1) ^ ((crc ^ bits[i]) & 1 ? CRC16_POLYNOMIAL_REFLECTED : 0);

	return (uint16_t)crc;
}
