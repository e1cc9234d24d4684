# Sets option to the one whose value is being typed, if any: --name= in its own argument, or else the argument
# before. Of a group such as -vt, only the last letter counts. $1 holds the letters that take no value.
_pipebox_find_option() {
    local before=${COMP_WORDS[COMP_CWORD - 1]} index
    for ((index = 1; index < COMP_CWORD; index++)); do
        [[ ${COMP_WORDS[index]} == -- ]] && option=-- && return
    done
    if [[ ${COMP_WORDS[COMP_CWORD]} == = && $before == --* ]]; then
        option=$before=
    elif [[ $before == = && ${COMP_WORDS[COMP_CWORD - 2]} == --* && $COMP_LINE != *'= '"$word" ]]; then
        option=${COMP_WORDS[COMP_CWORD - 2]}=
    elif [[ $before =~ ^-[$1]*([^-])$ ]]; then
        option=-${BASH_REMATCH[1]}
    elif [[ $before == --* ]]; then
        option=$before
    fi
}

# Offers what compgen makes of these arguments, and no files. Files are left to the shell, which quotes them.
_pipebox_offer() {
    compopt +o default +o bashdefault 2>/dev/null
    mapfile -t COMPREPLY < <(compgen "$@" -- "$word")
    if [[ ${COMPREPLY[*]} == *= ]]; then
        compopt -o nospace 2>/dev/null
    fi
}
