# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# complete.bash LINE...: print what bash would offer after "provlink LINE", a line for
# each. Words are split at spaces only, and a trailing "_" is an empty word.

# shellcheck source=userlib/cli/provlink.bash
. "$PROVLINK_SOURCE/userlib/cli/provlink.bash"

for line; do
	read -ra COMP_WORDS <<<"provlink $line"
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
	COMP_WORDS[COMP_CWORD]=${COMP_WORDS[COMP_CWORD]%_}
	_provlink provlink "${COMP_WORDS[COMP_CWORD]}"
	echo "${COMPREPLY[*]}"
done
