/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The 8211, the 8268 and their kin: a HITAG S2048's frames, with a password in place of the key,
 * a configuration page that is writable throughout, and read-only pages from 41 on.
 */
#pragma once

#include "protocol/hitag-s/hitag-s.h"

#define S82XX_PASSWORD_PAGE    2
#define S82XX_FIRST_FIXED_PAGE 41
/* Writing this page, which does not exist, is how a login is sent. */
#define S82XX_LOGIN_PAGE 64

/* Silence can be an answer that was lost, so it takes this many to tell a chip by it. */
#define TELLING_SILENCES 3

/* In CON0. */
#define S82XX_LONGER_STREAM 0x04000000U
#define S82XX_FSK	    0x20000000U

/* As they are sold. NXP's S2048 has the 8211's CON0 too, but cannot be given the other. */
#define S8211_CONFIG 0xca240000U
#define S8268_CONFIG 0xdaa40000U

extern const struct memory_model s8211_memory, s8268_memory;

static inline bool s82xx_is_type(enum hitag_type type)
{
	return type == HITAG_TYPE_S_8211 || type == HITAG_TYPE_S_8268;
}

/* Whether a configuration page is like that of such a chip as sold, and unlike NXP's. */
bool s82xx_is_suspected(uint32_t config);
/* Whether the selected tag has the fixed pages of such a chip. Only then is the type set. */
int s82xx_read_signature(struct hitag_link *link, enum hitag_type *ret_type);
/* A command that every HITAG S knows, and that a tag has ignored. */
enum ignored_command {
	IGNORED_NONE,
	IGNORED_QUIET, /* or so it seemed: its acknowledgement is easily lost */
	IGNORED_READ,
};

/* For a search, which sends nothing but reads: gives the selected tag its likeliest type. */
int s82xx_guess_type(struct hitag_link *link, enum ignored_command ignored,
		     enum hitag_type *ret_type);
/* The tell_chip() of these chips and of NXP's. */
int s82xx_tell_chip(struct session *session, page_reader_fn read_page);
/* Asks the selected tag which ID it emits, if its configuration lets it be asked. */
int s82xx_read_emission(struct hitag_link *link, struct hitag_tag *tag);
/* The first half of a login, which changes nothing on any chip. */
int s82xx_open_login(struct hitag_link *link);
