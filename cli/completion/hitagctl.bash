# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Completion for hitagctl. Verbs and options come from its help, so they cannot fall behind.

_hitagctl_offer()
{
	mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_hitagctl_offer_files()
{
	compopt -o filenames 2>/dev/null
	mapfile -t COMPREPLY < <(compgen -f -- "$1")
}

# Succeeds if the word after option $1 is its value, and then offers values for $2.
_hitagctl_offer_value()
{
	case $1 in
	-f | --family) _hitagctl_offer "hitag1 hitag2 hitag-s hitag-mu t5577 em4x05 fdx-b em4100" "$2" ;;
	--mode) _hitagctl_offer "standard advanced fast-advanced" "$2" ;;
	--bit-length) _hitagctl_offer "64 40 32 16" "$2" ;;
	--notation)
		_hitagctl_offer "decimal spaced four-digit dot-hex hex reverse-hex allflex tiris \
			printed facility esphome tasmota" "$2"
		;;
	--event) _hitagctl_offer "arrived left" "$2" ;;
	--format) _hitagctl_offer "json proxmark bin eml rfid" "$2" ;;
	-k | --key | -p | --password | --tag-password) _hitagctl_offer "ask" "$2" ;;
	--record | --config | --key-file | --backup | --root | -o | --output) _hitagctl_offer_files "$2" ;;
	--file | --log) _hitagctl_offer_files "$2" ;;
	-d | --device)
		_hitagctl_offer "sim: $(compgen -G '/dev/lfafe*')" "$2"
		[[ ${COMPREPLY[*]} != sim: ]] || compopt -o nospace 2>/dev/null
		;;
	-t | --tag | --bus | --reader | --timeout | -c | --count | --since | --trailer | --retag-count) ;;
	--user-info | --extra | --text | --from | --to) ;;
	*) return 1 ;;
	esac
}

_hitagctl()
{
	local program=$1 current=$2 previous=$3 verbs verb='' word

	COMPREPLY=()
	# Bash makes a word of each "=" and ":".
	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	if [[ ${COMP_LINE:0:COMP_POINT} == *sim:"$current" ]]; then
		_hitagctl_offer_files "$current"
		return
	fi
	_hitagctl_offer_value "$previous" "$current" && return

	verbs=$("$program" --help 2>/dev/null | sed -n '/^Verbs:/,/^$/s/^  \([a-z-]*\).*/\1/p')
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		if [[ -z $verb && $'\n'$verbs$'\n' == *$'\n'"$word"$'\n'* ]]; then
			verb=$word
		fi
	done

	if [[ $current == -* ]]; then
		_hitagctl_offer "$("$program" ${verb:+"$verb"} --help 2>/dev/null |
			sed -n '/^Options:/,/^$/s/^.... \(--[a-z-]*\).*/\1/p')" "$current"
		return
	fi
	case $verb in
	setup) _hitagctl_offer "em4095-spi em4095 em4095-listen htrc110" "$current" ;;
	'') _hitagctl_offer "$verbs" "$current" ;;
	dump | restore | set-id | decode | plot) _hitagctl_offer_files "$current" ;;
	protect) _hitagctl_offer "ask" "$current" ;;
	esac
}

complete -F _hitagctl hitagctl
