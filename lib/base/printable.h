/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

/*
 * Puts '?' for each byte of a control character or of broken UTF-8, and returns @text. A path or a
 * message that was cut short can hold those, and a bus drops a connection that sends the latter.
 */
char *make_printable(char *text);
