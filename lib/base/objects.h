/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cleanup functions for the library's public objects. */
#pragma once

#include <hitag.h>

#include "base/macros.h"

DEFINE_CLEANUP(struct hitag_pages *, hitag_pages_free);
DEFINE_CLEANUP(struct hitag_presence *, hitag_presence_free);
DEFINE_CLEANUP(struct hitag_reader *, hitag_reader_close);
DEFINE_CLEANUP(struct hitag_request *, hitag_request_free);
DEFINE_CLEANUP(struct hitag_tag *, hitag_tag_free);
DEFINE_CLEANUP(struct hitag_tag_list *, hitag_tag_list_free);
DEFINE_CLEANUP(struct hitag_tuning *, hitag_tuning_free);
