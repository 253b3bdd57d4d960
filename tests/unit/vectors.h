/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Vector files: "# key: value" headers, and frames as "R|T count bits". */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define VECTOR_DIRECTORY "../shared/vectors"

struct vector_frame {
	bool from_reader;
	size_t count;
	uint8_t bits[256]; /* on-air order, without start bits */
	char text[257];	   /* the same as ones and zeros */
};

struct vector {
	char protocol[32];
	/* 0 where the file has no such header. */
	uint64_t uid;
	uint64_t key;
	uint64_t password;
	uint64_t secret;
	uint64_t id;
	uint64_t code;
	uint64_t crc;
	uint64_t trailer;
	uint32_t pages[8];
	bool has_page[8];
	struct vector_frame frames[32];
	size_t frame_count;
};

/* @name is without directory and suffix. Skips the test if the vectors are not there. */
void vector_load(const char *name, struct vector *ret_vector);
