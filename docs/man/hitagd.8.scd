hitagd(8)

; SPDX-License-Identifier: LGPL-2.1-or-later

# NAME

hitagd - publish HITAG readers and their tags on D-Bus

# SYNOPSIS

*hitagd* [*--device* _SPEC_]... [*--bus* _ADDRESS_] [*--config* _FILE_]

*hitagd* *--check* [*--config* _FILE_]

# DESCRIPTION

*hitagd* polls each reader, and shows it and the tags in its field as objects of the service
*io.hitagd1*. Clients such as *hitagctl*(1) read and write tags through it. It stays in the
foreground, and is normally started by _hitagd.service_.

With no device named here or in the configuration, each _/dev/lfafeN_ becomes *readerN* for as long
as it exists.

# OPTIONS

*--device* _SPEC_
	Use _/dev/lfafeN_, or the simulator as *sim:*_FIELD.json_, and no other device. Given several
	times, it makes *reader0*, *reader1* and so on.

*--bus* _ADDRESS_
	Join this bus in place of the system bus. Nothing in _/etc/hitagd_ is read unless *--config*
	names it.

*--config* _FILE_
	Read _FILE_ in place of _/etc/hitagd/hitagd.conf_.

*--check*
	Check the configuration and the key file, and exit. It prints nothing if they are good.

*--peer* _FD_
	Serve only the client at the other end of this socket, with no bus, and exit when it leaves.
	The daemon polls only when asked, and logs only errors. This is how *hitagctl --device* works.

*-h*, *--help*
	Show a summary of the options.

*--version*
	Show the version.

# ACCESS

Members of the group *hitag* may see and read tags, but get no page that holds a key or password.
Members of *hitag-write* may also read those pages, write, record and set keys. Only root may make a
change that cannot be undone. Other users can neither call the service nor hear its signals.

# SIGNALS

*SIGHUP*
	Read the configuration and the key file again. If either is bad, all old settings stay.

*SIGTERM*, *SIGINT*
	Refuse the calls that are waiting, finish a change to a tag that has begun, and exit.

# EXIT STATUS

*0*
	Stopped as asked, or the check passed.

*1*
	The bus or the name could not be had, or a stuck reader prevented a clean stop.

*2*
	Bad usage, configuration, key file or field file.

*4*
	A device named with *--device* is missing or held by another program.

*5*
	No right to open a device named with *--device*.

# FILES

_/etc/hitagd/hitagd.conf_, _/etc/hitagd/keys.conf_
	See *hitagd.conf*(5).

_/usr/share/dbus-1/interfaces/io.hitagd1.xml_
	The D-Bus API, with its documentation.

# SEE ALSO

*hitagctl*(1), *hitagd.conf*(5), *busctl*(1)
