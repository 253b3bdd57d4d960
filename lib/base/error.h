/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <errno.h>
#include <hitag.h>

#include "base/macros.h"

_printf_(2, 3) void error_describe(struct hitag_error *error, const char *format, ...);

/* Describes a failure, if @error is not NULL, and yields @code, a negative errno. */
#define error_set(error, code, ...)                 \
	({                                          \
		int error_code_ = (code);           \
		error_describe(error, __VA_ARGS__); \
		error_code_;                        \
	})

/* For what a listen-only front-end cannot do, such as "find hitag2 tags". */
#define error_listen_only(error, format, ...)                                                      \
	error_set(                                                                                 \
		error, -EOPNOTSUPP,                                                                \
		"the front-end is listen-only: it reads EM4100 and FDX-B IDs, and cannot " format, \
		##__VA_ARGS__)
#define error_no_memory(error) error_set(error, -ENOMEM, "out of memory")
