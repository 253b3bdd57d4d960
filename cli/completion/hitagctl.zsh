#compdef hitagctl
# SPDX-License-Identifier: LGPL-2.1-or-later
# Verbs and options come from hitagctl's help, so they cannot fall behind.

_hitagctl_device() {
	if compset -P 'sim:'; then
		_files -g '*.json'
	else
		compadd -S '' sim:
		compadd /dev/lfafe*(N)
	fi
}

local program=$words[1] verb line word name action
local -a verbs specs match mbegin mend
local -A actions=(
	--device _hitagctl_device
	--family '(hitag1 hitag2 hitag-s hitag-mu t5577 em4x05 fdx-b em4100)'
	--mode '(standard advanced fast-advanced)'
	--bit-length '(64 40 32 16)'
	--notation '(decimal spaced four-digit dot-hex hex reverse-hex allflex tiris printed facility esphome tasmota)'
	--event '(arrived left)'
	--format '(json proxmark bin eml rfid)'
	--root _directories
	FILE _files
	SECRET '(ask)'
)
setopt local_options extended_glob

for line in ${(f)"$($program --help 2>/dev/null | sed -n '/^Verbs:/,/^$/p')"}; do
	[[ $line == (#b)'  '([a-z-]##)*'  '([^ ]*) ]] && verbs+=("$match[1]:$match[2]")
done
for word in ${words[2,CURRENT-1]}; do
	[[ -z $verb && -n $verbs[(r)${(b)word}:*] ]] && verb=$word
done

for line in ${(f)"$($program $verb --help 2>/dev/null | sed -n '/^Options:/,/^$/p')"}; do
	[[ $line == (#b)'  '(??)' '(--[a-z-]##)(' '[A-Z]##|)'  '' '#([^ ]*) ]] || continue
	word=${match[3]# }
	action=${word:+:${(L)word}:${actions[$match[2]]:-$actions[$word]}}
	for name in ${match[1]// /} $match[2]${word:+=}; do
		specs+=("${name}[$match[4]]$action")
	done
done

case $verb in
dump | restore | set-id | decode | plot) specs+=('*:file:_files') ;;
setup) specs+=('*:overlay:(em4095-spi em4095 em4095-listen htrc110)') ;;
protect) specs+=('*:secret:(ask)') ;;
*) specs+=('*: :') ;;
esac
_arguments -S $specs '1:verb:{_describe verb verbs}'
