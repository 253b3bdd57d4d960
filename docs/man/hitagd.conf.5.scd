hitagd.conf(5)

; SPDX-License-Identifier: LGPL-2.1-or-later

# NAME

hitagd.conf, keys.conf - settings and keys of the HITAG reader service

# DESCRIPTION

_/etc/hitagd/hitagd.conf_ has *[section]* lines and _name_ *=* _value_ lines. A comment begins with
*#* or *;* at the start of a line or after a space. The file may be missing, and every setting is
optional. An unknown or repeated setting is an error.

The file may be UTF-8 or UTF-16, with any line ends. It may have 1 MiB, and a line that is not a
comment 196 bytes.

*systemctl reload hitagd* applies every change but those to *device* and *wait-for-devices*.

# [daemon]

*device* = _SPEC_
	Use _/dev/lfafeN_ or *sim:*_FIELD.json_, and do not watch for other devices. It may be given up
	to 128 times. A device that is missing is waited for. *--device* goes before this setting.

*wait-for-devices* = *yes* | *no*
	Also wait for a device named with *--device*, and do not exit. The default is *no*.

*key-file* = _FILE_
	A relative name counts from this file's directory. The default is _keys.conf_, if it exists.

*log-level* = *error* | *warning* | *notice* | *info*
	The default, *info*, logs each arrival and departure with the tag's ID. *notice* logs only
	changes to tags and to the readers' health.

# [polling]

*mode* = *always* | *on-demand*
	With *on-demand*, a reader polls only while a client asks for it, and is otherwise dark. The
	default is *always*.

*families* = _NAME_, ...
	Some of *hitag1*, *hitag2*, *hitag-s*, *hitag-mu*, *fdx-b* and *em4100*. Fewer make a poll
	shorter. The default is *all*.

*interval-ms* = _1 to 3600000_
	From the start of one poll to the start of the next, at least. The default is 50.

*hold-ms* = _0 to 3600000_
	A tag has left once polls have missed it for this long. The default is 500.

*duty-percent* = _1 to 100_
	Below 100, the field is off between polls, and polls are spaced so that they have it on for no
	more than this share of the time. Tags are then noticed later. The default is 100.

*take-turns* = *all* | *reader*_N_, *reader*_M_, ...
	These readers have one field on at a time, so that antennas side by side do not jam each
	other. Each poll and each call waits for its turn. Give it once for each group of readers from
	*reader0* to *reader63*. By default no reader waits for another.

# [timing]

These times depend on a reader's antenna and receiver. *hitagctl tune* finds them. T0 is one period
of the carrier.

*[timing]* is for all readers. *[timing reader0]* is for one, and goes before it setting by setting.
*[timing /dev/lfafe0]* goes before both. A device that is named there may have 40 bytes.

A reader that finds no tag tries more patient values now and then, and keeps those that work.
*hitagctl status* shows the ones in use.

*gap-t0* = _4 to 14_
	How long the field is off in each bit of a command. Coils that ring need more. The default is 7.

*reset-us* = _5000 to 100000_
	How long the field is off to reset the tags. The default is 10000.

*settle-us* = _0 to 100000_
	How long the receiver is blind after a reset. The first request is repeated until then. The
	default is 0.

*wait-t0* = _0 to 4000_
	Added to the least wait between an answer and the next command. The default is 0.

# [led] AND [beeper]

The LED is lit while any tag is present. The beeper, which must make its own tone, sounds at each
arrival. A client can show accept or refuse on both with *Indicate*. A line that cannot be driven is logged, and the service runs without it.

*chip* = _CHIP_
	A GPIO chip's path, its name under _/dev_, or its label, such as *pinctrl-bcm2711*.

*line* = _OFFSET_
	The line's number on that chip.

*active-low* = *yes* | *no*
	The default is *no*.

*duration-ms* = _1 to 10000_
	The length of a beep. The default is 60.

# [simulator]

*speed* = _1 to 1000_
	How much faster than the wall clock simulated time passes. The default is 1.

# THE KEY FILE

It has the same syntax. Each section is a family or a UID, and holds any of *key* (12 hex
digits), *password* (8) and *tag-password* (6). A call's own secret goes before a UID's, and that
before a family's. The factory's are tried only where none is given.

```
version = 1

[hitag-s]
key = 4F4E4D494B52

[49435769]
password = 4D494B52
```

The file is refused if its group or others have any right to it, so it must belong to the service:

```
install -m 600 -o hitagd -g hitagd keys.conf /etc/hitagd/
```

It may have 16 MiB and 50000 sections. The service never writes to it: after changing a tag's key,
change it here too.

# SEE ALSO

*hitagd*(8), *hitagctl*(1)
