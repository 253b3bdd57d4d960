hitag-mqtt(8)

; SPDX-License-Identifier: LGPL-2.1-or-later

# NAME

hitag-mqtt - publish the events of hitagd to an MQTT broker

# SYNOPSIS

*hitag-mqtt* [*--config* _FILE_] [*--*_SETTING_ _VALUE_]...

*hitag-mqtt* *--check* [*--config* _FILE_]

# DESCRIPTION

*hitag-mqtt* publishes each arrival and departure that *hitagd*(8) sees, at least once and in order.
It keeps events on disk until the broker has acknowledged them. If any are lost, it publishes a gap
in their place.

It waits for the broker and for *hitagd*, and starts neither. It has every reader poll. It stays in
the foreground, and is normally started by _hitag-mqtt.service_.

# TOPICS

_PREFIX_*/events*
	Each event and each gap, as *hitagctl monitor --json* prints it. An event may come twice;
	*run* and *seq* together name it.

_PREFIX_*/status*
	*online* or *offline*, retained. The latter is also the last will.

_PREFIX_*/readerN/health*
	A JSON object with *health* and *detail*, retained.

_PREFIX_*/readerN/scan*
	The ID of a tag that arrived at most 2 s ago. It is never stored, retained or sent again.
	Only with *discovery*.

# OPTIONS

*--config* _FILE_
	Read _FILE_ in place of _/etc/hitag-mqtt/hitag-mqtt.conf_.

*--check*
	Check the settings, and exit. It prints nothing if they are good.

*-h*, *--help*
	Show a summary of the options.

*--version*
	Show the version.

Each setting below is also an option, such as *--host* _HOST_, which goes before the file.

# SETTINGS

The file has sections and _name_ = _value_ lines, like *hitagd.conf*(5). A relative path in it counts
from its directory. A change needs a restart.

## [broker]

*host* = _NAME_
	The broker's name or address. The default is *localhost*.

*port* = _NUMBER_
	The default is 1883, or 8883 with TLS.

*keepalive-s* = _SECONDS_
	Check a silent connection this often: 5 to 3600, and 20 by default.

*client-id* = _TEXT_
	The bridge's name at the broker. By default one is made up and kept in the state directory.

*username* = _TEXT_
	Log in under this name.

*password-file* = _FILE_
	The password is this file's one line, with any spaces. The file is refused if it is open to
	all users. Without TLS, the password crosses the network in the clear.

*tls* = *yes*|*no*
	Encrypt, and check that the broker's certificate is trusted and names *host*. The default is
	*no*, unless one of the next three is given.

*ca-file* = _FILE_
	Trust the authorities in this PEM file, in place of those in _/etc/ssl/certs_.

*cert-file* = _FILE_
	Show this certificate to the broker.

*key-file* = _FILE_
	The key of *cert-file*. It must not be encrypted.

## [bridge]

*topic* = _PREFIX_
	The default is *hitag/* and the host's name. Each bridge needs its own.

*max-events* = _NUMBER_
	Keep at most this many events waiting on disk: 10 to 10000000, and 250000 by default. Further
	ones stay with *hitagd*, which has the last 10000. Those between are lost, and a gap counts
	them.

*state* = _DIRECTORY_
	Keep them here. The default is _/var/lib/hitag-mqtt_, the only place where the service may
	write.

*bus* = _ADDRESS_
	Join this bus in place of the system bus. With *--bus*, no file is read unless *--config*
	names it.

## [home-assistant]

This part follows Home Assistant's documents, and has not been run against Home Assistant.

*discovery* = *yes*|*no*
	Announce a tag scanner and a health sensor for each reader, and publish scans. The default
	is *yes*.

*discovery-prefix* = _PREFIX_
	The default is *homeassistant*. The birth message is expected on _PREFIX_*/status*.

# EXIT STATUS

*0*
	Stopped by SIGTERM or SIGINT, or the check passed.

*1*
	The state directory is in use, or its files cannot be opened.

*2*
	Bad usage or settings.

# FILES

_/etc/hitag-mqtt/hitag-mqtt.conf_
	The settings. The service runs as *hitag-bridge*, which must be able to read the files that
	they name.

_/var/lib/hitag-mqtt/_
	The waiting events, as lines of JSON.

# SEE ALSO

*hitagd*(8), *hitagctl*(1), *mosquitto*(8)
