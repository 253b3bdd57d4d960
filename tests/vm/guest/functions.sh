# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=sh
# For the scripts of the checks. The guest's clock counts instructions, so its sleeps are exact.

BUS=/run/dbus/system_bus_socket

# plug [PARAMETER=VALUE]...: loads the board, with the front-end that is under test.
plug() {
	insmod /lfboard.ko frontends="$FRONTEND" "$@"
}

set_board() {
	echo "$2" >"/sys/module/lfboard/parameters/$1"
}

# Prints the board's state as a line of JSON.
board_state() {
	sed 's/\([a-z0-9_]*\)=/"\1": /g; s/\([0-9]\) /\1, /g; s/.*/{&}/' /sys/class/misc/lfboard0/state
}

wait_for() {
	until "$@" >/dev/null 2>&1; do sleep 0.05; done
}

start_tags() {
	play-tags /dev/lfboard0 "$@" &
	tags=$!
	wait_for grep -q poll /proc/$tags/wchan
}

# Has the tags print their report.
stop_tags() {
	kill "$tags"
	wait "$tags"
}

start_bus() {
	rm -f $BUS
	dbus-daemon --nofork --nosyslog --config-file=/bus.conf &
	wait_for test -S $BUS
}

# Starts hitagd on the system bus. Without arguments it finds the devices by itself.
start_daemon() {
	hitagd "$@" &
	# shellcheck disable=SC2034 # for the scripts
	daemon=$!
	wait_for hitagctl status
}

# hitagctl with a daemon of its own.
direct() {
	su "${runner:-root}" -c "exec /usr/bin/hitagctl --device /dev/lfafe0 --json $*"
}

# From here on, direct runs as a user without rights.
as_user() {
	runner=user
}

# Runs a command that may fail, and prints its exit code as a line of JSON.
exit_code() {
	code=0
	"$@" || code=$?
	echo "{\"exit\": $code}"
}
