# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# Bash completion for provlink. Subcommands and options come from --help.

# _provlink_offer COMPGEN-ARGUMENT...
_provlink_offer() {
	mapfile -t COMPREPLY < <(compgen "$@" -- "$word")
}

_provlink_files() {
	compopt -o filenames 2>/dev/null
	_provlink_offer "$1"
}

# Authorities have no character that compgen would expand.
_provlink_authorities() {
	_provlink_offer -W "$("$provlink" status --authorities 2>/dev/null)"
}

# Readline splits a word at ":", and replaces only the last part.
_provlink_uris() {
	local scheme=content: authorities

	[[ $word != //* ]] || scheme=''
	authorities=$("$provlink" status --authorities 2>/dev/null | sed "s|.*|$scheme//&/|")
	compopt -o nospace 2>/dev/null
	_provlink_offer -W "$authorities"
}

# The words from $1 on are the program that "host" or "run" becomes.
_provlink_program() {
	if declare -F _command_offset >/dev/null; then
		_command_offset "$1"
	elif (($1 == COMP_CWORD)); then
		_provlink_offer -c
	else
		_provlink_files -f
	fi
}

_provlink() {
	local provlink=${1/#\~\//$HOME/} word=$2 subcommand=${COMP_WORDS[1]} help at option value

	COMPREPLY=()
	if ((COMP_CWORD == 1)); then
		help=$("$provlink" --help 2>/dev/null | sed -n 's/^  \([a-z]\+\) .*/\1/p')
		_provlink_offer -W "$help --help --version"
		return
	fi
	for ((at = 2; at < COMP_CWORD; at++)); do
		if [[ ${COMP_WORDS[at]} == -- && $subcommand =~ ^(host|run)$ ]]; then
			_provlink_program $((at + 1))
			return
		fi
	done

	# Find the option that this word is the value of, past any split at "=" or ":".
	at=$((COMP_CWORD - 1))
	[[ ${COMP_WORDS[at]} != : ]] || at=$((at - 2))
	[[ ${COMP_WORDS[at]} != = ]] || at=$((at - 1))
	option=${COMP_WORDS[at]}
	help=$("$provlink" "$subcommand" --help 2>/dev/null)
	value=''
	[[ $help =~ $'\n  '"$option"\ ([^ ]+) && $option == --* ]] && value=${BASH_REMATCH[1]}

	case $value in
	AUTHORITY) _provlink_authorities ;;
	URI) _provlink_uris ;;
	USER) _provlink_offer -u ;;
	DIRECTORY) _provlink_files -d ;;
	'')
		if [[ $word != -* && $subcommand =~ ^(wait|watch|impact|stop|reset|host)$ ]]; then
			_provlink_authorities
		elif [[ $word != -* && $subcommand == check ]]; then
			_provlink_files -f
		else
			_provlink_offer -W "$(sed -n 's/^  \(--[a-z-]\+\).*/\1/p' <<<"$help")"
		fi
		;;
	esac
}

complete -F _provlink provlink
