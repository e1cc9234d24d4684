# Reads strace's log, and complains of each fault that was never injected.
# `faults` has a word for each fault: the calls that it spoils, with commas between them.

/\(INJECTED\)/ {
    # The call's name follows the process number, or the mark of a call that is resumed.
    sub(/^[0-9]+ +(<\.\.\. )?/, "")
    sub(/[( ].*/, "")
    spoiled[$0] = 1
}

END {
    split(faults, each, " ")
    for (fault in each) {
        split(each[fault], calls, ",")
        found = 0
        for (call in calls) found += (calls[call] in spoiled)
        if (!found) print "no fault was injected into " each[fault] >"/dev/stderr"
    }
}
