/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libhitag: the commands of the data sheets, one call each.
 *
 * Most programs want <hitag.h>. Here the caller keeps track of the tag's state, and nothing is
 * tried twice, read twice or read back: a write that returns 0 has only been acknowledged. Timing,
 * CRCs and the guard against irreversible changes are still the library's job.
 *
 * Errors: -ENODATA for silence, -EBADMSG for a garbled or doubtful answer, -EREMOTEIO for a
 * HITAG µ's error response, -EPERM where consent is missing, and those of the device.
 */
#ifndef HITAG_COMMANDS_H
#define HITAG_COMMANDS_H

#include <hitag.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* A reader's air interface. It lives as long as the reader. */
struct hitag_link;

struct hitag_link *hitag_reader_get_link(struct hitag_reader *reader);
/* Resets the field before the next command, which then falls in a talk-first tag's window. */
void hitag_link_reset(struct hitag_link *link);
/* Allows commands that cannot be undone or may lock the caller out. Off at first. */
void hitag_link_set_consent(struct hitag_link *link, bool consent);

/* What the tags said together in an anticollision step. */
struct hitag_collision {
	uint64_t uid;	   /* the whole UID, with the bits that were asked for */
	uint64_t collided; /* bits on which tags disagreed */
	uint64_t doubtful; /* bits that were too weak to trust, the collided ones among them */
};

/* HITAG 1 and HITAG S. The request that came last sets the family and the mode. */

/* SET_CC or SET_CCNEW. */
int hitag1_set_cc(struct hitag_link *link, enum hitag_mode mode, struct hitag_collision *ret_uid);
int hitag_s_uid_request(struct hitag_link *link, enum hitag_mode mode,
			struct hitag_collision *ret_uid);
/* READ_ID or AC SEQUENCE, with the top @known_bits (1 to 31) of @uid. */
int hitag1s_anticollision(struct hitag_link *link, uint32_t uid, unsigned int known_bits,
			  struct hitag_collision *ret_uid);
int hitag1s_select(struct hitag_link *link, uint32_t uid, uint32_t *ret_config);
/* HALT or QUIET. */
int hitag1s_halt(struct hitag_link *link);

#define HITAG1S_BLOCK_PAGES 4

enum hitag1s_transfer_flag {
	HITAG1S_BLOCK = 1 << 0,	    /* from the page to the end of its block */
	HITAG1S_ENCRYPTED = 1 << 1, /* HITAG 1, after hitag1_authenticate() */
};

/*
 * Both return the number of pages moved. The arrays hold one page, or the rest of its block. After
 * a request that both families answer, a write to page 1 needs consent if it would on either.
 */
int hitag1s_read(struct hitag_link *link, unsigned int flags, unsigned int page,
		 uint32_t *ret_values);
int hitag1s_write(struct hitag_link *link, unsigned int flags, unsigned int page,
		  const uint32_t *values);

int hitag_s_select_quiet(struct hitag_link *link, uint32_t uid);
/* A wrong key gets silence. */
int hitag_s_challenge(struct hitag_link *link, uint64_t key, uint32_t *ret_tag_password);
/* -EKEYREJECTED if the tag's logdata is not @logdata0. The next plain command ends the session. */
int hitag1_authenticate(struct hitag_link *link, const struct hitag1_cipher *cipher,
			enum hitag1_key_set key_set, uint32_t key, uint32_t logdata0,
			uint32_t logdata1);

/* HITAG 2 */

/* -ENOTUNIQ if several tags answered. */
int hitag2_start_auth(struct hitag_link *link, uint32_t *ret_uid);
/* The two ways to log in. Both give page 3; a wrong secret gets silence. */
int hitag2_send_password(struct hitag_link *link, uint32_t password, uint32_t *ret_config);
int hitag2_authenticate(struct hitag_link *link, uint64_t key, uint32_t *ret_config);
/* Gives the page's value either way; @inverted has the tag send its complement. */
int hitag2_read_page(struct hitag_link *link, unsigned int page, bool inverted,
		     uint32_t *ret_value);
/* The tag echoes the command, and does not acknowledge the data. */
int hitag2_write_page(struct hitag_link *link, unsigned int page, uint32_t value);
int hitag2_halt(struct hitag_link *link);

/* HITAG µ. An address is a 48-bit UID, or one of these two. */

#define HITAG_MU_ANY	  UINT64_MAX	   /* every tag that is ready */
#define HITAG_MU_SELECTED (UINT64_MAX - 1) /* the tag that is selected */

enum hitag_mu_inventory {
	HITAG_MU_INVENTORY_UID,
	HITAG_MU_INVENTORY_ISO11785, /* adds the animal code as two blocks, the low half first */
	HITAG_MU_INVENTORY_BLOCKS,   /* READ MULTIPLE BLOCKS in inventory mode */
};

#define HITAG_MU_SLOTS		 16
#define HITAG_MU_MAX_READ_BLOCKS 55

int hitag_mu_switch(struct hitag_link *link);
/*
 * Starts an inventory of the tags whose lowest @mask_bits equal those of @mask, in 1 or 16 slots,
 * and gives the first slot. Returns 1 if one tag answered and its CRC is right, and then fills
 * @ret_blocks; 0 if only *ret_uid could be made out. @first and @count are for reading blocks.
 */
int hitag_mu_inventory(struct hitag_link *link, enum hitag_mu_inventory kind, unsigned int slots,
		       uint64_t mask, unsigned int mask_bits, unsigned int first,
		       unsigned int count, struct hitag_collision *ret_uid, uint32_t *ret_blocks);
/* The next of 16 slots, with the same results. */
int hitag_mu_next_slot(struct hitag_link *link, struct hitag_collision *ret_uid,
		       uint32_t *ret_blocks);
int hitag_mu_stay_quiet(struct hitag_link *link, uint64_t address);
int hitag_mu_read_uid(struct hitag_link *link, uint64_t *ret_uid);
int hitag_mu_read_blocks(struct hitag_link *link, uint64_t address, unsigned int first,
			 unsigned int count, uint32_t *ret_blocks);
int hitag_mu_write_block(struct hitag_link *link, uint64_t address, unsigned int block,
			 uint32_t value);
int hitag_mu_lock_block(struct hitag_link *link, uint64_t address, unsigned int block);
int hitag_mu_select(struct hitag_link *link, uint64_t uid);
/* Has no address: it goes to every tag that is ready. @blocks are blocks 0 to 3. */
int hitag_mu_write_iso11785(struct hitag_link *link, const uint32_t *blocks, bool lock);
int hitag_mu_get_system_information(struct hitag_link *link, uint64_t address, uint64_t *ret_uid,
				    uint8_t *ret_ic_reference);
int hitag_mu_login(struct hitag_link *link, uint64_t address, uint8_t manufacturer,
		   uint32_t password);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
