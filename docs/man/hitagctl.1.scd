hitagctl(1)

; SPDX-License-Identifier: LGPL-2.1-or-later

# NAME

hitagctl - identify, read and program HITAG tags

# SYNOPSIS

*hitagctl* [_OPTION_...] _VERB_ [_ARGUMENT_...]

# DESCRIPTION

*hitagctl* works with HITAG 1, 2, S and µ tags, and reads FDX-B animal IDs and
EM4100 tags. It reaches them through *hitagd*(8): the service on the system bus
or, with *--device*, a private one.

Every write goes to one UID and is read back. Only a change that cannot be
undone, or that would lock you out, asks for consent.

A page is 8 hex digits: in on-air order for HITAG 1, 2 and S, and the data
sheet's number for HITAG µ. Hex may be in either case, with 0x, spaces, colons
or dashes. Page numbers are decimal, or hex after 0x.

# EXAMPLES

## Find a tag

Wait up to ten seconds for a tag, and print its ID:

	hitagctl monitor --count 1 --timeout 10 --format '{id}'

## Take stock

List the tags for a spreadsheet, and save each one's pages in a directory:

	hitagctl list --csv > stock.csv++
hitagctl dump --all stock

## Store a text

	hitagctl write 4 --text 'Shelf 12'++
hitagctl read 4-5 --raw > shelf.txt

## Program an ID

Save a tag, make it emit an animal ID, and put it back as it was:

	hitagctl dump tag.json++
hitagctl set-id 999000000112233++
hitagctl restore tag.json

## Program a batch

Each tag that is presented gets the next ID. The same command resumes a batch
that was stopped. This one has a single tag:

	hitagctl set-id 999000000000001 --count 1 --log batch.csv

## Protect a tag

Store a secret, write with it, and return the tag to its factory state:

	hitagctl protect 0123456789AB++
hitagctl write 4 DEADBEEF --key 0123456789AB++
hitagctl reset --key 0123456789AB

[[ *Family*
:[ *Secret*
:[ *Then needed to*
|  HITAG S
:  12 digits; --key
:  Read and write
|  HITAG 2
:  12 digits; --key. Or 8; --password
:  Read and write
|  HITAG µ
:  8 digits; --password
:  Write
|  HITAG 1
:  None: its cipher is not public
:  Nothing

## Find out why nothing reads

Lay a HITAG on the antenna. If *doctor* finds no fault in the hardware and the
tag still reads badly, add what *tune* prints to *hitagd.conf*(5):

	hitagctl doctor++
hitagctl tune > tuned.conf

# VERBS

*status*
	Show each reader and what is in its field. This is the default.

*list*
	List every tag in the field. See *SHORT LISTS*.

*monitor*
	Print a line whenever a tag arrives or leaves. It outlives a restart of
	the daemon.

*info*
	Explain one tag: its memory, locks and settings, and the ID that it emits.

*read* _FIRST_[-_LAST_]
	Show pages in hex and as text. _FIRST_- reads to the end.

*write* _PAGE_ _HEX_...
	Write one or more pages, from _PAGE_ on. *--text* or *--file* can stand
	for the hex.

*dump* [_FILE_]
	Save or show all that a tag holds. Pages that could not be read are
	marked, with the reason. A file that is replaced stays as _FILE_~.

*restore* _FILE_
	Write a dump to a tag. It saves the former contents, lifts the locks that
	the dump does not have, and writes the configuration last. If more than
	the UID still differs, the exit status is 5. After an interruption, run
	it again.

*config* [_NAME_[=_VALUE_]...]
	Show all settings, show the values of one, or change some. The names
	*key*, *password* and *tag-password* store a new _SECRET_.

*protect* _SECRET_
	Store a key (12 hex digits) or a password (8), make the tag ask for it
	before every write, and prove that by a login. After an interruption, run
	it again with the same arguments.

*reset*
	Save the former contents, then restore the factory's data, secrets and
	settings. If something is locked for good, the exit status is 5.

*set-id* _ID_|_FILE_
	Make a HITAG S, µ or 2, a T5577 or an EM4x05 emit an animal ID (15 digits)
	or an EM4100 ID (10 hex digits), then check it by listening. *--notation*
	names the other ways to write one. _FILE_ is a Flipper .rfid file or a
	.json dump. Beside other tags, reading it back may be the only proof.
	Data that it overwrites is saved first.

*lock* _PAGES_...
	Make pages and ranges read-only for good. It first shows every page that
	this will lock, which can be more than was asked.

*decode* _FILE_
	Show the tags and frames in a capture: VCD, sigrok .sr, CSV, WAV, Flipper
	.raw, or Proxmark3 .pm3 or .trace. - is standard input.

*plot* _FILE_
	Draw a capture and the meaning of its frames as SVG.

*doctor*
	Check everything from the kernel module to the noise at the antenna, and
	name the first fault with its remedy. If no tag can be read, name what was
	heard instead.

*setup* [_OVERLAY_]
	On a Raspberry Pi, show the lines that config.txt needs for a front-end, and
	add those that are missing. _OVERLAY_ is em4095-spi, em4095, em4095-listen
	or htrc110, with any parameters behind commas. The default is the one in
	config.txt, or else em4095-spi. The line of another front-end becomes a
	comment. The former file is kept beside it as config.txt.hitag-_N_.

*tune*
	Try gaps and waits against a HITAG that lies on the antenna, show how well
	each works, and print the lines for *hitagd.conf*(5). It changes neither
	the tag nor the reader's settings.

# OPTIONS

Options may stand before or after the verb. *hitagctl* _VERB_ *--help* lists
those that a verb takes.

*-h*, *--help*; *--version*
	Show help, or the version.

*-j*, *--json*
	Print one JSON object per line, and nothing else, on standard output.

*-d*, *--device* _SPEC_
	Start a private daemon on _/dev/lfafeN_ or on sim:_FIELD.json_.

*--config* _FILE_
	Give the private daemon this *hitagd.conf*(5), and the key file that goes
	with it. Otherwise it reads none.

*--bus* _ADDRESS_
	Find the daemon on this bus.

*--reader* _NAME_
	Use only this reader, given as reader0 or by its device.

*-f*, *--family* _NAME_
	Look only for hitag1, hitag2, hitag-s, hitag-mu, t5577, em4x05, fdx-b or
	em4100. With the last two the reader just listens, so a HITAG that talks
	first shows as what it emits.

*-t*, *--tag* _ID_
	Use the tag that has or emits this ID.

*--mode* _MODE_
	The fastest answer mode to try: standard, advanced or fast-advanced.

*--timeout* _SECONDS_
	Wait this long for a tag; in a batch, for each further tag. Except in a
	batch and in *doctor*, it is also the limit for each call to the daemon, of
	600 at most. A change that has begun is finished. *monitor* and *doctor --live* end after this time.

*--record* _FILE_
	Record the air as VCD. A recording can hold keys and passwords.

## Keys

A _SECRET_ is hex, *@*_FILE_ for a file that holds the hex, or *ask* for a
prompt or a line of standard input. Where neither these options nor the daemon
give one, the factory's is tried.

*-k*, *--key* _SECRET_
	The 48-bit key of a HITAG S, or of a HITAG 2 in crypto mode.

*-p*, *--password* _SECRET_
	The 32-bit password of a HITAG µ, or of a HITAG 2 in password mode.

*--tag-password* _SECRET_
	The 24 bits with which a HITAG S or 2 must answer a login.

*--key-file* _FILE_
	Keys by family or UID, in the format of the daemon's key file. It must
	be readable by its owner alone.

## Changes

*-n*, *--dry-run*
	Show what would change, and write nothing.

*--irreversible*
	Give consent without being asked. Through the service, only root can make
	a change that needs it.

*--backup* _FILE_; *--no-backup*
	Where *restore*, *reset* and *set-id* save the former contents, in place
	of _ID_-before-_VERB_.json; or not to save them.

*--text* _TEXT_; *--file* _FILE_
	The bytes that *write* stores. Zeros fill the last page. They must end
	before the tag's memory does, and before its configuration. The _FILE_ - is
	standard input.

*--log* _FILE_
	Where *set-id --count* adds a CSV line of chip, UID, ID and time for each
	tag. The same command resumes the batch from it. An ID that a tag may hold
	after an interruption is kept for that tag, in _FILE_.pending.

*--trailer* _HEX_; *--retag-count* _N_; *--user-info* _N_; *--rudi*; *--not-animal*
	The other fields of the animal ID that *set-id* programs.

## Output

*--format* _FORMAT_
	For *dump* and *restore*, in place of the file's suffix: json (our own),
	proxmark (Proxmark3's .json), bin, eml or rfid. For *monitor*, a line in
	which {event}, {type}, {id}, {animal_id}, {em4100_id}, {reader},
	{quality}, {time}, {seq}, {run}, {already_present}, {animal_trailer} and
	{em4100_extra} stand for their values.

*-c*, *--count* _N_
	End *monitor* or *doctor --live* after _N_ lines. Have *set-id* give _N_
	IDs in a row, one to each tag that is presented.

*--csv*
	Have *list* and *monitor* print CSV. An ID that a spreadsheet would take
	for a number has spaces in it.

*--raw*
	Have *read* print only the bytes, and nothing unless every page was read.

*--all*
	Have *dump* save every tag, as _ID_.json in the directory _FILE_.

*--event* _EVENT_
	Have *monitor* show only arrived, or only left.

*--since* [_RUN_:]_SEQ_
	Have *monitor* begin after the event with this number, and not with the
	tags that are there. hitagd keeps the last 10,000. If some are lost, or
	hitagd has restarted, a line on stderr says so, and with *--json* also
	an object whose event is gap. Without _RUN_, a restart shows only while
	the new run has fewer than _SEQ_ events.

*--bit-length* _N_; *--extra* _HEX_
	Have *set-id* send an EM4100 ID at 64, 40, 32 or 16 carrier periods a bit,
	or with an Electra's 64 bits behind its frame.

*--notation* _NAME_[,_NAME_]
	Have *list* and *monitor* print animal IDs as decimal, spaced, four-digit,
	dot-hex, hex, reverse-hex, allflex or tiris, and EM4100 IDs as hex,
	printed, facility, esphome or tasmota. *set-id* and *--tag* take each of
	these as _NAME_:_TEXT_, and most of them bare.

*--live*
	Have *doctor* show the signal quality while you move a tag.

*-o*, *--output* _FILE_; *--from* _MS_; *--to* _MS_
	Where *plot* writes, and which part of the capture it draws.

*--root* _DIR_
	Have *setup* take /boot and /sys from under _DIR_.

# T5577, EM4X05 AND HITAG CLONES

*list* and *monitor* show these chips as the ID that they emit. The other verbs
ask a lone tag which chip it is, and *info* names it or calls it read-only. They
have no address, so a change is refused when a second tag is heard.

Reading a T5577 with *--password* needs *--irreversible*, because a T5577 without
a password takes that command for a write. Writing needs no consent.

A chip that is silent or cannot be read is asked only if *--family* names it.
*reset --irreversible* then sends it the factory's configuration blindly.

The HITAG clones 8211, 8268 and 8265 take a *--password*, and cannot be locked.
An 8265 has no address either, and is listed as the ID that it emits.

# SHORT LISTS

*list*, *status* and *dump --all* say when the field may hold more tags than
they show. With *--json*, complete is then false and doubts names the reasons.
With *--csv*, the columns complete and why_short tell.

[[ *Doubt*
:[ *What was heard*
|  talker
:  An FDX-B or EM4100 tag, which may hide others
|  no-anticollision
:  Several HITAG 2 tags, which cannot be told apart
|  unreadable
:  Tags that drown each other, or a weak or foreign one

# FILES

A file that the command reads is refused as an output. One that *dump*,
*--record* or *plot* replaces stays as _FILE_~. An open stream such as
/dev/stdout is written where it stands.

# CONSENT

These changes show their plan and ask. Without a terminal they need
*--irreversible*.

[[ *Change*
:[ *Why*
|  Locking pages, or freezing the settings
:  It cannot be undone
|  Making a tag ask for an unknown secret
:  You would be locked out
|  Changing a part of the key in force
:  Your key would not open it
|  Reading a T5577 with a password
:  It may take that for a write
|  Resetting a chip that cannot be read
:  It is written blindly

# EXIT STATUS

[[ *Status*
:[ *Meaning*
|  *0*
:  Done
|  *1*
:  Failed
|  *2*
:  Bad usage, a bad file, or a page that the tag does not have
|  *3*
:  No tag in the field, or in the file for *decode*
|  *4*
:  No daemon or no reader
|  *5*
:  Refused: a key, a lock, rights, missing consent, or several tags

# ENVIRONMENT

*NO_COLOR*
	Unless empty, turns colour off. There is none but on a terminal anyway.

*DBUS_SYSTEM_BUS_ADDRESS*
	The address of the system bus.

# SEE ALSO

*hitagd*(8), *hitagd.conf*(5), *busctl*(1)
