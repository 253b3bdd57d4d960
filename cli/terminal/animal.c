// SPDX-License-Identifier: LGPL-2.1-or-later
#include "animal.h"

#include "base/macros.h"

#define SHARED_CODE 900
#define LAST_MAKER  998

/* From public lists of pet chips. ICAR assigns the codes, and has the whole list. */
static const struct {
	unsigned int code;
	const char *name;
} makers[] = {
	{ SHARED_CODE, "shared code of many small makers" },
	{ 933, "Buddy ID" },
	{ 940, "Shearwell" },
	{ 941, "Felixcan" },
	{ 942, "Zee Tags" },
	{ 951, "Leader" },
	{ 952, "JECTA" },
	{ 953, "Cromasa" },
	{ 955, "Réseaumatique" },
	{ 956, "Trovan" },
	{ 958, "Pet ID" },
	{ 959, "Global ID Technologies" },
	{ 961, "Mannings" },
	{ 963, "Korth" },
	{ 964, "Rumitag" },
	{ 965, "4D Technology" },
	{ 966, "PetCode" },
	{ 967, "Rfdynamics" },
	{ 968, "AEG" },
	{ 971, "Aleis" },
	{ 972, "Planet ID" },
	{ 975, "Sokymat" },
	{ 977, "AVID" },
	{ 978, "Ordicam" },
	{ 980, "Agrident" },
	{ 981, "Datamars" },
	{ 982, "Allflex" },
	{ 983, "Texas Instruments" },
	{ 984, "Nedap" },
	{ 985, "Destron Fearing" },
	{ 991, "sold as Peeva and other brands" },
};

const char *animal_maker(uint64_t animal_code)
{
	uint64_t code = hitag_animal_get(animal_code, HITAG_ANIMAL_COUNTRY);

	for (size_t i = 0; i < ARRAY_SIZE(makers); i++)
		if (makers[i].code == code)
			return makers[i].name;

	return code >= SHARED_CODE && code <= LAST_MAKER ? "not known here; ICAR has the list" :
							   NULL;
}

/* Eight bits of fifths of a degree above 74 °F, a bit for odd parity, and three zeros. */
bool animal_temperature(const struct dump *dump, double *ret_celsius, double *ret_fahrenheit)
{
	uint32_t trailer = dump->animal_trailer;

	*ret_fahrenheit = 74 + 0.2 * (trailer & 0xff);
	*ret_celsius = (*ret_fahrenheit - 32) / 1.8;
	return dump->has_animal_id &&
	       hitag_animal_get(dump->animal_code, HITAG_ANIMAL_DATA_BLOCK) &&
	       __builtin_parity(trailer & 0x1ff) && !(trailer & 0xe00);
}
