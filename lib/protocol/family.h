/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of tag families: all that discovery and the reader know of any of them. */
#pragma once

#include "link/link.h"
#include "protocol/request.h"
#include "protocol/tag.h"

struct credential;
struct dialogue;
struct proposal;
struct search;
struct session;
struct talker;
struct transcript;

/* The choices of a setting whose field is too wide to list them by its value. */
struct wide_setting {
	uint32_t mask;
	/* They end with no name. Other values of the same names come last. */
	const struct setting_value {
		const char *name;
		uint32_t bits; /* as they lie in the page */
	} * values;
};

/* A field of the configuration page. */
struct setting {
	const char *name;
	const char *description;
	uint32_t mask;
	unsigned int page;	/* only types with this page have the setting */
	const char *choices[4]; /* by the field's value */
};

/* What one value of a setting means, where the setting's description would not fit it. */
struct meaning {
	const char *name, *choice, *words;
};

/* Where a secret lies in memory, top part first. */
struct secret_layout {
	uint64_t factory;
	struct secret_part {
		unsigned int page;
		uint32_t mask; /* 0 for no part */
	} parts[2];
};

/* What a family's pages and configuration mean. No function here touches the air. */
struct memory_model {
	uint32_t factory_config;
	bool lowest_bit_first;
	bool uid_is_page_0;
	const struct setting *settings;		  /* ends with an entry that has no name */
	const struct wide_setting *wide_settings; /* ends with no mask; may be NULL */
	const struct meaning *meanings;		  /* ends with no name; may be NULL */
	struct secret_layout secrets[SECRET_KINDS];
	uint32_t identity_pages; /* one bit for each that a restore and a reset leave alone */

	unsigned int (*page_access)(enum hitag_type type, uint32_t config, unsigned int page);
	/* The bits of a writable page that are reserved, read-only or frozen. */
	uint32_t (*fixed_bits)(enum hitag_type type, uint32_t config, unsigned int page);
	/* Why a value is not written even with consent, or NULL. May be NULL. */
	const char *(*never_written)(unsigned int page, uint32_t value);
	/* Keeps *config from giving the secret away. May be NULL. */
	void (*hide_secret)(uint32_t *config);
	/* The secret that a configuration makes the tag ask for, or -ENOENT. May be NULL. */
	int (*secret_in_force)(uint32_t config);
	/* What a new configuration does that can never be undone, or NULL. May be NULL. */
	const char *(*one_way_change)(uint32_t config, uint32_t new_config);
	/* Makes *config lock a page for good. NULL where a command does that. */
	int (*lock_in_config)(uint32_t *config, unsigned int page);
	/* Where a command locks: the pages that locking one takes along. NULL if there are none. */
	void (*lock_group)(enum hitag_type type, unsigned int page, unsigned int *ret_first,
			   unsigned int *ret_last);
	/*
	 * Makes *config emit IDs of a family, and gives the pages that are repeated. May be NULL.
	 */
	int (*emit_in_config)(enum hitag_type type, uint32_t *config, enum hitag_family emitted,
			      unsigned int *ret_first, unsigned int *ret_count);
	/*
	 * Makes a *config that emits an EM4100 ID repeat at least *count pages, at @bit_t0, and
	 * gives how many it does repeat. -EOPNOTSUPP if the chip cannot. May be NULL.
	 */
	int (*shape_emission)(enum hitag_type type, uint32_t *config, unsigned int bit_t0,
			      unsigned int *count);
};

/* What a family makes of a captured command. */
enum claim {
	CLAIM_NONE,	/* not one of its own */
	CLAIM_UNHEARD,	/* it may be, but no answer of its family followed */
	CLAIM_COMPLETE, /* it was answered, or needs no answer */
};

/* Reads with as many tries as it takes, as session_read() does. */
typedef int (*page_reader_fn)(struct session *session, unsigned int page, unsigned int count,
			      uint32_t *ret_values);

/* Each of the functions is one try, and leaves its last answer in the link. */
struct family {
	enum hitag_family id;
	enum hitag_type unidentified_type;
	/* A row for compatible chips, which the family's search finds: a bit for each type. */
	unsigned int types;
	/* Other tags would take its writes too, and it is listed as the ID that it emits. */
	bool has_no_address;
	const struct memory_model *memory;

	/* A family has a search, or its chips are recognised by their stream. */
	const struct search *search;
	/*
	 * By commands that change no chip of this or a later family: 1 with the type and the UID, 0
	 * if the talker has shown that it is none of these. -EMEDIUMTYPE with ret_tag->chip for a
	 * relative that is left alone.
	 */
	int (*recognise)(struct hitag_link *link, struct talker *talker,
			 const struct hitag_request *request, struct hitag_tag *ret_tag);
	/* With recognise(): writes the factory's configuration unheard. @password may be NULL. */
	int (*revive)(struct hitag_link *link, const uint32_t *password);
	enum hitag_mode fastest_mode;
	/*
	 * In an open session: gives a compatible chip its type, and so another row. It need not ask
	 * without a reason or session->wants_chip. -EAGAIN for one more try. May be NULL.
	 */
	int (*tell_chip)(struct session *session, page_reader_fn read_page);
	/* In an open session: fills in the type and the emitted ID. NULL if the search does all. */
	int (*identify)(struct session *session);
	/* Whether the session's tag is the only one. NULL if connect() needs to be told the UID. */
	int (*is_alone)(struct session *session);

	/* Reaches the tag, after a wake. */
	int (*connect)(struct session *session);
	bool config_needs_login;
	int (*log_in)(struct session *session, const struct credential *credential);
	/* Reads at least one page and at most @count. @again is for a second opinion. */
	int (*read)(struct session *session, unsigned int page, unsigned int count, bool again,
		    uint32_t *ret_values);
	/* After a read: fails unless the session's tag sent it. NULL if no other can have. */
	int (*check_sender)(struct session *session);
	int (*write)(struct session *session, unsigned int page, uint32_t value);
	/* Only the tag knows which pages are locked, and it may turn a write down by silence. */
	bool refuses_in_silence;
	/* NULL where the configuration locks pages. */
	int (*lock)(struct session *session, unsigned int page);
	/* After lock(): 1 or 0. NULL where writing a page's own value back tells. */
	int (*is_locked)(struct session *session, unsigned int page);
	/* What logs in only if a write-only page holds @value; -ENOENT for others. May be NULL. */
	int (*witness)(struct session *session, unsigned int page, uint32_t value,
		       page_reader_fn read_page, struct credential *ret_credential);
	/* What a credential becomes when a page is written. NULL if the secret layouts tell. */
	void (*rekey)(struct credential *credential, unsigned int page, uint32_t value);

	/* Puts a captured exchange into words. NULL where another family's does that too. */
	enum claim (*annotate)(struct transcript *transcript, struct dialogue *dialogue);
};

extern const struct family hitag1_family, hitag2_family, hitag_s_family, hitag_mu_family;
extern const struct family t5577_family, em4x05_family;
extern const struct family s8211_family, s8268_family, mu8265_family;

/* In the order in which they are looked for; NULL past the last. */
const struct family *family_at(size_t index);
/* NULL for the families that have no commands. */
const struct family *family_by_id(enum hitag_family id);
/* The row of a compatible chip, or else the family's. */
const struct family *family_of_type(enum hitag_type type);
bool type_has_no_address(enum hitag_type type);
/* The set of all those that have a search. */
unsigned int family_set(void);
/* And of those that are recognised by their stream. */
unsigned int family_chip_set(void);
