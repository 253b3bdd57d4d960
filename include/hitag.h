/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libhitag: find, read and write HITAG 1, 2, S and µ tags; read FDX-B and EM4100 IDs.
 *
 * Functions that can fail return a negative errno, and describe the cause in their last argument
 * unless that is NULL. Outputs are named ret_* and belong to the caller. The library never prints
 * or exits. An object may be used by one thread at a time. Enumerations may gain values.
 *
 *   -ENODATA       no tag, or the tag left        -ENOTUNIQ    several tags, and none was named
 *   -EBADMSG       the signal is too poor         -ETIME       the driver could not send in time
 *   -ENOKEY        a key or cipher is needed      -EKEYREJECTED  the key or password is wrong
 *   -EROFS         the page is locked             -EPERM       the change needs consent
 *   -ERANGE        the tag has no such page       -EOPNOTSUPP  this type of tag cannot do that
 *   -EIO           a write did not read back      -ENOLINK     the antenna has failed
 *   -ENODEV        the device is missing or gone  -EBUSY       another program holds the device
 *   -EACCES        no right to open the device    -ECANCELED   the heartbeat asked to stop
 *   -EINVAL        bad argument or file           -EFBIG       input past a stated limit
 *
 * A page is a 32-bit number. For HITAG 1, 2 and S its top bit is the first on air. For HITAG µ it
 * is the data sheet's number, whose lowest bit is the first on air.
 *
 * Single commands of the data sheets are in <hitag-commands.h>.
 */
#ifndef HITAG_H
#define HITAG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* Why a call failed: one line for a person. It never holds a key or a password. */
struct hitag_error {
	char message[512];
};

/* Families and types */

/* Bits, so that a set of families is their sum. The empty set stands for all of them. */
enum hitag_family {
	HITAG_FAMILY_HITAG1 = 1 << 0,
	HITAG_FAMILY_HITAG2 = 1 << 1,
	HITAG_FAMILY_HITAG_S = 1 << 2,
	HITAG_FAMILY_HITAG_MU = 1 << 3,
	HITAG_FAMILY_FDX_B = 1 << 4,
	HITAG_FAMILY_EM4100 = 1 << 5,
	HITAG_FAMILY_T5577 = 1 << 6,
	HITAG_FAMILY_EM4X05 = 1 << 7,
};

enum hitag_type {
	HITAG_TYPE_HITAG1,
	HITAG_TYPE_HITAG2,
	HITAG_TYPE_S, /* only the UID was seen, or the memory size is none that NXP lists */
	HITAG_TYPE_S32,
	HITAG_TYPE_S256,
	HITAG_TYPE_S2048,
	HITAG_TYPE_MU,
	HITAG_TYPE_MU_ADVANCED,
	HITAG_TYPE_MU_ADVANCED_PLUS,
	HITAG_TYPE_MU_ISO18000,
	HITAG_TYPE_FDX_B,
	HITAG_TYPE_EM4100,
	HITAG_TYPE_T5577, /* pages 0 to 7 are the blocks of its page 0, and 8 to 11 of its page 1 */
	HITAG_TYPE_EM4205,
	HITAG_TYPE_EM4305,
	HITAG_TYPE_S_8211,
	HITAG_TYPE_S_8268,  /* also the 8278, 8310 and K8678 */
	HITAG_TYPE_MU_8265, /* also the 8210, H5 and H5.5 */
};

/* Page numbers are below this. */
#define HITAG_PAGE_LIMIT 256

/* A *_name() of an unknown value is NULL; a *_from_name() of an unknown name is -EINVAL. */
const char *hitag_family_name(enum hitag_family family);
int hitag_family_from_name(const char *name);
const char *hitag_type_name(enum hitag_type type);
int hitag_type_from_name(const char *name);
enum hitag_family hitag_type_family(enum hitag_type type);
/* Digits in an ID of this type. A test animal ID with a country above 999 has one more. */
unsigned int hitag_type_id_digits(enum hitag_type type);
/* Pages counted from 0. HITAG µ also has 254 (password) and 255 (configuration). */
unsigned int hitag_type_page_count(enum hitag_type type);
bool hitag_type_has_page(enum hitag_type type, unsigned int page);
/* The number of the configuration page, or -EOPNOTSUPP. */
int hitag_type_config_page(enum hitag_type type);

/* What a configuration means */

enum hitag_access {
	HITAG_ACCESS_READ = 1 << 0,
	HITAG_ACCESS_WRITE = 1 << 1,
	HITAG_ACCESS_READ_NEEDS_KEY = 1 << 2,
	HITAG_ACCESS_WRITE_NEEDS_KEY = 1 << 3,
	HITAG_ACCESS_NEEDS_CIPHER = 1 << 4, /* HITAG 1's secret area */
	HITAG_ACCESS_SECRET = 1 << 5,	    /* holds all or part of a key or password */
};

/*
 * The enum hitag_access bits of a page, given the value of the configuration page. A HITAG µ does
 * not tell which blocks are locked, so a locked one still shows as writable.
 */
unsigned int hitag_page_access(enum hitag_type type, uint32_t config, unsigned int page);

/* The settings in a type's configuration page. The name is NULL past the last index. */
const char *hitag_setting_name(enum hitag_type type, unsigned int index);
const char *hitag_setting_description(enum hitag_type type, const char *name);
/* The values that a setting takes; NULL past the last index. */
const char *hitag_setting_choice(enum hitag_type type, const char *name, unsigned int index);
/* A setting's value in a configuration page; NULL if the type has no such setting. */
const char *hitag_setting_get(enum hitag_type type, uint32_t config, const char *name);
/* What that value means, in words. */
const char *hitag_setting_explain(enum hitag_type type, uint32_t config, const char *name);
/* Changes a setting in *config, and no other bit. */
int hitag_setting_set(enum hitag_type type, uint32_t *config, const char *name, const char *value,
		      struct hitag_error *error);

/* Animal IDs */

/* The fields of the 64-bit code of ISO 11784. */
enum hitag_animal_field {
	HITAG_ANIMAL_NUMBER,
	HITAG_ANIMAL_COUNTRY,
	HITAG_ANIMAL_DATA_BLOCK,
	HITAG_ANIMAL_RUDI,
	HITAG_ANIMAL_RESERVED,
	HITAG_ANIMAL_USER_INFO,
	HITAG_ANIMAL_RETAG_COUNT,
	HITAG_ANIMAL_IS_ANIMAL,
};

uint64_t hitag_animal_get(uint64_t code, enum hitag_animal_field field);
/* -ERANGE if the value does not fit the field. */
int hitag_animal_set(uint64_t *code, enum hitag_animal_field field, uint64_t value);

/* Tags */

/* What was learnt of a tag when it was found. It outlives the tag and the reader. */
struct hitag_tag;

/* NULL when out of memory. */
struct hitag_tag *hitag_tag_copy(const struct hitag_tag *tag);
/* What a reader that only listens takes it for. NULL if it emits nothing, or out of memory. */
struct hitag_tag *hitag_tag_copy_emitted(const struct hitag_tag *tag);
/* Every *_free() and *_close() accepts NULL. */
void hitag_tag_free(struct hitag_tag *tag);
enum hitag_type hitag_tag_get_type(const struct hitag_tag *tag);
const char *hitag_tag_get_id(const struct hitag_tag *tag);
/* The animal ID or EM4100 ID that the tag emits unasked; NULL if none is known. */
const char *hitag_tag_get_animal_id(const struct hitag_tag *tag);
const char *hitag_tag_get_em4100_id(const struct hitag_tag *tag);
/* The whole code and the 24-bit trailer behind the animal ID, or -ENODATA. */
int hitag_tag_get_animal_code(const struct hitag_tag *tag, uint64_t *ret_code,
			      uint32_t *ret_trailer);
/*
 * What hitag_find() has found behind a stream or a HITAG's frames: the name of the tag's type,
 * "read-only" if it obeys no command that is known here, or a chip that is left alone, such as
 * "t5555". NULL if not asked, and for NXP's own chips.
 */
const char *hitag_tag_get_chip(const struct hitag_tag *tag);
/* The carrier periods to a bit of its EM4100 ID; 0 if it has none, or that is not known. */
unsigned int hitag_tag_get_em4100_bit_length(const struct hitag_tag *tag);
/* The 64 bits that an Electra sends behind its EM4100 frame, first bit highest; or -ENODATA. */
int hitag_tag_get_em4100_extra(const struct hitag_tag *tag, uint64_t *ret_extra);
/* From 0 (barely decoded) to 100 (a clean signal). */
unsigned int hitag_tag_get_quality(const struct hitag_tag *tag);

struct hitag_tag_list;

void hitag_tag_list_free(struct hitag_tag_list *list);
size_t hitag_tag_list_get_count(const struct hitag_tag_list *list);
/* False if there may be more tags in the field than the list has. */
bool hitag_tag_list_is_complete(const struct hitag_tag_list *list);

/* Bits, for the reasons why a list may be short. */
enum hitag_doubt {
	HITAG_DOUBT_UNREADABLE = 1 << 0,       /* something was heard that could not be read */
	HITAG_DOUBT_NO_ANTICOLLISION = 1 << 1, /* several tags answer that cannot be told apart */
	HITAG_DOUBT_TALKER = 1 << 2,	       /* an FDX-B or EM4100 tag may hide others */
};

/* The sum of a list's doubts; 0 if it is complete. */
unsigned int hitag_tag_list_get_doubts(const struct hitag_tag_list *list);
/* "unreadable", "no-anticollision" or "talker". */
const char *hitag_doubt_name(enum hitag_doubt doubt);
/* Owned by the list; NULL past its end. */
const struct hitag_tag *hitag_tag_list_get(const struct hitag_tag_list *list, size_t index);

/* Pages */

enum hitag_page_state {
	HITAG_PAGE_ABSENT,	  /* not in this set */
	HITAG_PAGE_KNOWN,	  /* read from the tag, or set by the caller */
	HITAG_PAGE_NO_ANSWER,	  /* not read: the tag was silent, garbled or gone */
	HITAG_PAGE_NEEDS_KEY,	  /* no key or password that was tried opens it */
	HITAG_PAGE_NEEDS_CIPHER,  /* in HITAG 1's secret area */
	HITAG_PAGE_PROTECTED,	  /* the tag gives it to nobody */
	HITAG_PAGE_WITHHELD,	  /* holds a secret, and HITAG_HIDE_SECRETS was set */
	HITAG_PAGE_WRITTEN,	  /* written and read back */
	HITAG_PAGE_UNCHANGED,	  /* already had that value */
	HITAG_PAGE_NOT_WRITTEN,	  /* still has its former value */
	HITAG_PAGE_UNKNOWN,	  /* a write was sent, and could not be read back */
	HITAG_PAGE_READ_ONLY,	  /* cannot be written */
	HITAG_PAGE_PLANNED,	  /* would be written or locked: a dry run, or consent is missing */
	HITAG_PAGE_LOCKED,	  /* is now locked for good */
	HITAG_PAGE_NEEDS_CONSENT, /* the command that reads it could harm another kind of chip */
};

/* "known", "no-answer", "needs-key" and so on. */
const char *hitag_page_state_name(enum hitag_page_state state);
int hitag_page_state_from_name(const char *name);

/* A set of pages: what to write, what was read, or what became of each page of a change. */
struct hitag_pages;

struct hitag_pages *hitag_pages_new(void);
void hitag_pages_free(struct hitag_pages *pages);
int hitag_pages_set(struct hitag_pages *pages, unsigned int page, uint32_t value);
enum hitag_page_state hitag_pages_get_state(const struct hitag_pages *pages, unsigned int page);
/* The value read, or the one that a change aimed at. -ENODATA if there is none. */
int hitag_pages_get(const struct hitag_pages *pages, unsigned int page, uint32_t *ret_value);
/* The value before a change. -ENODATA if it could not be read. */
int hitag_pages_get_former(const struct hitag_pages *pages, unsigned int page, uint32_t *ret_value);
/* Whether the page holds all or part of a key or password, before or after a change. */
bool hitag_pages_is_secret(const struct hitag_pages *pages, unsigned int page);
/*
 * The tag's configuration page after a read or a change, with the bits of any password cleared.
 * It is known even where the page itself is withheld or needs a key. Otherwise -ENODATA.
 */
int hitag_pages_get_config(const struct hitag_pages *pages, uint32_t *ret_config);
/* The same before a change, and as the change aims at if it writes that page. */
int hitag_pages_get_former_config(const struct hitag_pages *pages, uint32_t *ret_config);
int hitag_pages_get_new_config(const struct hitag_pages *pages, uint32_t *ret_config);
/* Why the change cannot be undone or would lock its maker out, in words; NULL if it is safe. */
const char *hitag_pages_get_hazard(const struct hitag_pages *pages);
/*
 * What opens the tag, in words and without the secret itself: after a change that bears on that,
 * or if a page needed a key. Otherwise NULL. Like the hazard, it is owned by the set.
 */
const char *hitag_pages_get_advice(const struct hitag_pages *pages);
/* Whether the tag took a login, be it with the factory's secret. */
bool hitag_pages_had_login(const struct hitag_pages *pages);
/* The tag with the ID that it has just been given, or NULL. It is owned by the set. */
const struct hitag_tag *hitag_pages_get_changed_tag(const struct hitag_pages *pages);

/* Requests */

/* How an operation is to be done. Every operation accepts NULL for the defaults. */
struct hitag_request;

enum hitag_request_flag {
	HITAG_IRREVERSIBLE = 1 << 0,   /* consent to a change that cannot be undone */
	HITAG_DRY_RUN = 1 << 1,	       /* plan a change, write nothing */
	HITAG_SKIP_READ_ONLY = 1 << 2, /* restoring: pass over pages and bits that cannot change */
	HITAG_HIDE_SECRETS = 1 << 3,   /* give no value of a page that holds a secret */
	/* Fail unless the tag takes a login with the request's own key or password. */
	HITAG_REQUIRE_LOGIN = 1 << 4,
};

/* The answer modes of HITAG S; HITAG 1 has the first two. */
enum hitag_mode {
	HITAG_MODE_STANDARD,
	HITAG_MODE_ADVANCED,
	HITAG_MODE_FAST_ADVANCED,
};

/*
 * HITAG 1's cipher is not public; a caller who has it supplies it. start() begins a session. The
 * other two change a frame in place: one bit per byte, in on-air order, without start bits.
 */
struct hitag1_cipher {
	void (*start)(void *userdata, uint32_t key, uint32_t uid, uint32_t nonce);
	void (*encrypt)(void *userdata, uint8_t *bits, size_t count);
	void (*decrypt)(void *userdata, uint8_t *bits, size_t count);
	void *userdata;
};

enum hitag1_key_set {
	HITAG1_KEY_A,
	HITAG1_KEY_B,
};

/* A total of 0 means that it is not known, as in an inventory. */
typedef void (*hitag_progress_fn)(void *userdata, unsigned int done, unsigned int total);

struct hitag_request *hitag_request_new(void);
/* Wipes the secrets. */
void hitag_request_free(struct hitag_request *request);
int hitag_request_set_flags(struct hitag_request *request, unsigned int flags);
/* The fastest mode to use. Slower ones are tried when it fails. */
int hitag_request_set_mode(struct hitag_request *request, enum hitag_mode mode);
void hitag_request_set_progress(struct hitag_request *request, hitag_progress_fn progress,
				void *userdata);
/*
 * The 48-bit key of HITAG S and of HITAG 2 in crypto mode; the 32-bit password of HITAG µ and of
 * HITAG 2 in password mode. The factory's are tried only where the request has neither.
 */
int hitag_request_set_key(struct hitag_request *request, uint64_t key);
void hitag_request_set_password(struct hitag_request *request, uint32_t password);
/* The 24 bits with which a HITAG S or 2 must answer a login. Not checked unless set. */
int hitag_request_set_tag_password(struct hitag_request *request, uint32_t tag_password);
/* Opens HITAG 1's secret area, with the transport key and logdata unless others are set. */
void hitag_request_set_hitag1_cipher(struct hitag_request *request,
				     const struct hitag1_cipher *cipher);
int hitag_request_set_hitag1_secrets(struct hitag_request *request, enum hitag1_key_set key_set,
				     uint32_t key, uint32_t logdata0, uint32_t logdata1);

/* Readers */

struct hitag_reader;

/* @spec is "/dev/lfafeN" or "sim:FIELD.json". */
int hitag_reader_open(const char *spec, struct hitag_reader **ret_reader,
		      struct hitag_error *error);
void hitag_reader_close(struct hitag_reader *reader);
/* "em4095-gpio", "em4095-spi", "htrc110" or "simulator". */
const char *hitag_reader_get_frontend(const struct hitag_reader *reader);
/* What did not keep it from opening but should be shown, such as a misspelt key; or NULL. */
const char *hitag_reader_get_warning(const struct hitag_reader *reader);
/*
 * Such a front-end cannot send. Searches find only FDX-B and EM4100 tags, and whatever needs a
 * command, or names only other families, gives -EOPNOTSUPP.
 */
bool hitag_reader_is_listen_only(const struct hitag_reader *reader);
/*
 * A device's clock is CLOCK_MONOTONIC. A simulator's starts at 0, and moves only as exchanges and
 * hitag_reader_idle() move it, as fast as they can be computed.
 */
bool hitag_reader_is_simulated(const struct hitag_reader *reader);
uint64_t hitag_reader_now_ns(const struct hitag_reader *reader);
/* Switches the field on or off, then waits until @until_ns unless that has passed. */
int hitag_reader_idle(struct hitag_reader *reader, bool field_on, uint64_t until_ns,
		      struct hitag_error *error);

/* Called before every exchange. False ends the operation with -ECANCELED. */
typedef bool (*hitag_heartbeat_fn)(void *userdata);

void hitag_reader_set_heartbeat(struct hitag_reader *reader, hitag_heartbeat_fn heartbeat,
				void *userdata);

/* Writes all that follows to a duplicate of @fd, as VCD. A recording can hold keys. */
int hitag_reader_start_recording(struct hitag_reader *reader, int fd, struct hitag_error *error);
/* Fails if any of the recording could not be written. */
int hitag_reader_stop_recording(struct hitag_reader *reader, struct hitag_error *error);
/* Leaves what follows out of the recording, or takes that up again. */
void hitag_reader_pause_recording(struct hitag_reader *reader, bool paused);

enum hitag_gauge {
	HITAG_GAUGE_EXCHANGES,
	HITAG_GAUGE_LATE_FRAMES,
	HITAG_GAUGE_LOST_EDGES,
	HITAG_GAUGE_WORST_LATENESS_NS,
	HITAG_GAUGE_EDGE_STORMS,
	HITAG_GAUGE_MISTIMED_TRANSFERS,
	HITAG_GAUGE_ANTENNA_FAULTS,
	HITAG_GAUGE_CARRIER_HZ,		 /* measured or learnt from tags; 0 until then */
	HITAG_GAUGE_NOISE_EDGES_PER_SEC, /* at the last hitag_reader_measure() */
	HITAG_GAUGE_GARBLED_ANSWERS,
	HITAG_GAUGE_NOMINAL_CARRIER_HZ, /* what the board was built for */
};

/* "exchanges", "late-frames" and so on; NULL past the last. */
const char *hitag_gauge_name(enum hitag_gauge gauge);
uint64_t hitag_reader_get_gauge(struct hitag_reader *reader, enum hitag_gauge gauge);
/* Listens for a moment to renew the carrier and noise gauges. -ENOLINK for a dead antenna. */
int hitag_reader_measure(struct hitag_reader *reader, struct hitag_error *error);

/* What a survey has heard, and what its figure is. */
enum hitag_heard {
	HITAG_HEARD_NOTHING,	   /* the receiver's output stays low */
	HITAG_HEARD_STUCK_HIGH,	   /* it stays high, as some receivers' does when no tag is near */
	HITAG_HEARD_NOISE,	   /* edges that follow no tag's clock: so many a second */
	HITAG_HEARD_OTHER_CARRIER, /* a tag's clock, far from what was expected: the carrier in Hz
				    */
	HITAG_HEARD_LOST_EDGES,	   /* a tag's signal with edges missing: their share in percent */
	HITAG_HEARD_LATE_ANSWER,   /* an answer that begins too late: by so many µs */
	HITAG_HEARD_ANSWER,	   /* an answer on time: the carrier in Hz */
	HITAG_HEARD_TALKER,	   /* a tag that talks unasked: the carrier in Hz */
};

/* "nothing", "late-answer" and so on; NULL past the last. */
const char *hitag_heard_name(enum hitag_heard heard);
/*
 * Asks for tags and tells what the receiver hears, whether or not it can be read. It takes up to
 * 5 s. Returns an enum hitag_heard.
 */
int hitag_reader_survey(struct hitag_reader *reader, uint64_t *ret_figure,
			struct hitag_error *error);

/* Timing */

/* The times that depend on a reader's antenna and receiver. T0 is one period of the carrier. */
enum hitag_timing {
	HITAG_TIMING_GAP_T0,	/* the field is off this long in each bit: 4 to 14 */
	HITAG_TIMING_RESET_US,	/* and this long for a reset: 5000 to 100000 */
	HITAG_TIMING_SETTLE_US, /* the receiver is blind this long after a reset: 0 to 100000 */
	HITAG_TIMING_WAIT_T0,	/* added to the wait behind each answer: 0 to 4000 */
};

/* "gap-t0", "reset-us" and so on; NULL past the last. For an unknown one the rest give -EINVAL. */
const char *hitag_timing_name(enum hitag_timing timing);
int hitag_timing_from_name(const char *name);
int hitag_timing_get_range(enum hitag_timing timing, unsigned int *ret_least,
			   unsigned int *ret_most);
int hitag_timing_get_default(enum hitag_timing timing);
/* -EINVAL for a value out of range. The reader forgets any more patient values that it used. */
int hitag_reader_set_timing(struct hitag_reader *reader, enum hitag_timing timing,
			    unsigned int value, struct hitag_error *error);
int hitag_reader_get_timing(const struct hitag_reader *reader, enum hitag_timing timing);
/* The same, or a more patient value with which the reader has found a tag that it had missed. */
int hitag_reader_get_timing_in_use(const struct hitag_reader *reader, enum hitag_timing timing);

/* How a tag answered with one value of one timing. Later releases may add members at the end. */
struct hitag_trial {
	enum hitag_timing timing;
	unsigned int value;
	unsigned int tries, good;
	unsigned int margin; /* of the weakest bit of a good answer, 0 to 100, on average */
	bool works;	     /* nearly as well as the best value of this timing */
	bool is_chosen;	     /* true for one value of each timing */
};

struct hitag_tuning;

/*
 * Tries gaps and waits against the tag that hitag_find() gives with any of them, for up to 20 s. It
 * writes nothing, and leaves the reader's timings as they were however it ends.
 */
int hitag_tune(struct hitag_reader *reader, unsigned int families, const char *id,
	       const struct hitag_request *request, struct hitag_tuning **ret_tuning,
	       struct hitag_error *error);
void hitag_tuning_free(struct hitag_tuning *tuning);
/* These two are owned by the tuning. An FDX-B or EM4100 tag has no trials. NULL past the last. */
const struct hitag_tag *hitag_tuning_get_tag(const struct hitag_tuning *tuning);
const struct hitag_trial *hitag_tuning_get_trial(const struct hitag_tuning *tuning, size_t index);

/* Finding and reading */

/* An inventory gives up with -EFBIG past this many tags. */
#define HITAG_INVENTORY_LIMIT 4096

/*
 * Every tag of @families, sorted by ID; an empty field is no error. With only FDX-B or EM4100 in
 * the set it only listens, so a HITAG that talks first shows as what it emits.
 */
int hitag_inventory(struct hitag_reader *reader, unsigned int families,
		    const struct hitag_request *request, struct hitag_tag_list **ret_list,
		    struct hitag_error *error);
/*
 * The tag with this ID (its own or the one it emits) or, for NULL, the only tag in the field.
 * Unlike an inventory, it asks a lone stream whether it is a T5577 or an EM4x05, and gives that
 * chip. It requires no login, whatever the request's flags.
 */
int hitag_find(struct hitag_reader *reader, unsigned int families, const char *id,
	       const struct hitag_request *request, struct hitag_tag **ret_tag,
	       struct hitag_error *error);

/* As the last page of a range: every page that the tag has from the first on. */
#define HITAG_LAST_PAGE 0xffffu

/*
 * Reads a range. Pages that could not be read have a state that says why; the call fails only if
 * the tag never answered, or the range is not on it. A T5577 that has a password is read only with
 * HITAG_IRREVERSIBLE, since one that has none takes the same command for a write.
 */
int hitag_read(struct hitag_reader *reader, const struct hitag_tag *tag, unsigned int first,
	       unsigned int last, const struct hitag_request *request,
	       struct hitag_pages **ret_pages, struct hitag_error *error);
/* hitag_find() and hitag_read() in one, which takes less air time than the two. */
int hitag_find_and_read(struct hitag_reader *reader, unsigned int families, const char *id,
			unsigned int first, unsigned int last, const struct hitag_request *request,
			struct hitag_tag **ret_tag, struct hitag_pages **ret_pages,
			struct hitag_error *error);

/*
 * Changing
 *
 * A change is addressed to one UID, writes data before keys and keys before the configuration,
 * and reads every page back. One that cannot be undone, or would lock its maker out, is refused
 * with -EPERM before anything is written unless HITAG_IRREVERSIBLE is set; a dry run succeeds and
 * names the hazard. *ret_outcome is set even on failure, once the change has been planned, and
 * tells what became of each page; otherwise it is NULL. An interrupted change can be run again.
 *
 * Locks that the new configuration lifts are lifted first. Changing only a part of the secret that
 * the tag asks for counts as locking its maker out. A change that makes the tag ask for a secret
 * fails with -EKEYREJECTED if the request has another one than the tag.
 */

int hitag_write(struct hitag_reader *reader, const struct hitag_tag *tag,
		const struct hitag_pages *pages, const struct hitag_request *request,
		struct hitag_pages **ret_outcome, struct hitag_error *error);
/* Writes all of @pages that it can. -EROFS if more than the UID and reserved bits still differ. */
int hitag_restore(struct hitag_reader *reader, const struct hitag_tag *tag,
		  const struct hitag_pages *pages, const struct hitag_request *request,
		  struct hitag_pages **ret_outcome, struct hitag_error *error);
/* Restores the factory's data, secrets and settings. Pages that need a cipher may be left out. */
int hitag_reset(struct hitag_reader *reader, const struct hitag_tag *tag,
		const struct hitag_request *request, struct hitag_pages **ret_outcome,
		struct hitag_error *error);
/*
 * For a T5577 or EM4x05 whose configuration keeps it from being read: sends the factory's blindly,
 * to whatever is in the field, and so needs HITAG_IRREVERSIBLE. 0 if the chip can then be found.
 * One that can be found already is left as it is.
 */
int hitag_revive(struct hitag_reader *reader, enum hitag_family family,
		 const struct hitag_request *request, struct hitag_error *error);
/* @settings is name, value, name, value and so on, ending with NULL. */
int hitag_configure(struct hitag_reader *reader, const struct hitag_tag *tag,
		    const char *const *settings, const struct hitag_request *request,
		    struct hitag_pages **ret_outcome, struct hitag_error *error);

enum hitag_secret {
	HITAG_SECRET_KEY,	   /* 48 bits: HITAG S, HITAG 2 */
	HITAG_SECRET_PASSWORD,	   /* 32 bits: HITAG µ, HITAG 2 */
	HITAG_SECRET_TAG_PASSWORD, /* 24 bits: HITAG S, HITAG 2 */
};

/* Stores a new secret. If the tag asks for it, a fresh login proves that it works. */
int hitag_set_secret(struct hitag_reader *reader, const struct hitag_tag *tag,
		     enum hitag_secret secret, uint64_t value, const struct hitag_request *request,
		     struct hitag_pages **ret_outcome, struct hitag_error *error);
/* Stores a key or password, and makes the tag ask for it before every write. */
int hitag_protect(struct hitag_reader *reader, const struct hitag_tag *tag,
		  enum hitag_secret secret, uint64_t value, const struct hitag_request *request,
		  struct hitag_pages **ret_outcome, struct hitag_error *error);

/* Bits, for what is known of a secret after a change, or would hold after a planned one. */
enum hitag_secret_fact {
	HITAG_SECRET_IS_ASKED = 1 << 0,	  /* the tag asks for it */
	HITAG_SECRET_IS_NEW = 1 << 1,	  /* the change has given it another value */
	HITAG_SECRET_IS_FACTORY = 1 << 2, /* it is the factory's, and so protects nothing */
	HITAG_SECRET_IS_PROVED = 1 << 3,  /* a fresh login with it has succeeded */
};

/* The sum of those facts; 0 if the change has no bearing on this secret. */
unsigned int hitag_pages_get_secret_facts(const struct hitag_pages *pages,
					  enum hitag_secret secret);
/* Whether a new ID was heard. Beside other tags, reading its pages back may be the only proof. */
bool hitag_pages_id_was_heard(const struct hitag_pages *pages);

/* Make a tag emit an ID unasked, then listen to it as any other reader would. */
int hitag_set_animal_id(struct hitag_reader *reader, const struct hitag_tag *tag, uint64_t code,
			uint32_t trailer, const struct hitag_request *request,
			struct hitag_pages **ret_outcome, struct hitag_error *error);
int hitag_set_em4100_id(struct hitag_reader *reader, const struct hitag_tag *tag, uint64_t id,
			const struct hitag_request *request, struct hitag_pages **ret_outcome,
			struct hitag_error *error);
/*
 * The same at 64, 40, 32 or 16 carrier periods a bit and, unless @extra is NULL, as an Electra.
 * -EOPNOTSUPP if the chip cannot send that.
 */
int hitag_set_em4100_stream(struct hitag_reader *reader, const struct hitag_tag *tag, uint64_t id,
			    unsigned int bit_length, const uint64_t *extra,
			    const struct hitag_request *request, struct hitag_pages **ret_outcome,
			    struct hitag_error *error);
/*
 * Locks pages for good. The outcome has every page that this locks, which is more than was asked
 * where a tag locks in groups or must freeze its configuration too.
 */
int hitag_lock(struct hitag_reader *reader, const struct hitag_tag *tag, const unsigned int *pages,
	       size_t count, const struct hitag_request *request, struct hitag_pages **ret_outcome,
	       struct hitag_error *error);

/* Presence */

/* Turns repeated polls into one arrival and one departure for each time that a tag is presented. */
struct hitag_presence;

enum hitag_event {
	HITAG_EVENT_ARRIVED,
	HITAG_EVENT_LEFT,
	HITAG_EVENT_CHANGED, /* its type or emitted ID changed, or its quality did markedly */
};

#define HITAG_DEFAULT_HOLD_MS 500

/* @tag is valid during the call only. */
typedef void (*hitag_event_fn)(void *userdata, enum hitag_event event, const struct hitag_tag *tag);

struct hitag_presence *hitag_presence_new(hitag_event_fn on_event, void *userdata);
void hitag_presence_free(struct hitag_presence *presence);
/* A tag has left once polls have missed it for this long. */
void hitag_presence_set_hold_ms(struct hitag_presence *presence, unsigned int hold_ms);
/*
 * A poll of a crowd takes seconds. With this it stops between tags when @is_wanted says that the
 * reader is wanted for something else. That gets the userdata of hitag_presence_new().
 */
void hitag_presence_set_yield(struct hitag_presence *presence, bool (*is_wanted)(void *userdata));
/* Looks at the field once. Events come as they are found. 1 if it yielded: the next call goes on.
 */
int hitag_presence_poll(struct hitag_presence *presence, struct hitag_reader *reader,
			unsigned int families, struct hitag_error *error);
/* Counts a tag as present that another operation has just found. */
int hitag_presence_add(struct hitag_presence *presence, const struct hitag_tag *tag);
/* Every tag leaves: polling has stopped, or the reader is gone. */
void hitag_presence_clear(struct hitag_presence *presence);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
