"""The ways in which a capture can be irregular. All but the harmless ones are doubts."""

NOT_A_CALL = "skipped: not a call"
LOOKALIKE = "skipped: looks like a call, but is other output"
REPEATED = "skipped: repeats the record before it"
RESTART = "the recording starts again; every live block is taken as freed"
HARMLESS = (NOT_A_CALL, LOOKALIKE, REPEATED, RESTART)

GARBLED = "skipped: looks like a call, but is cut or garbled"
BAD_FIELD = ("skipped: a field is not a number, a call site is not an address, or an alignment is "
             "not a power of two")
BAD_CHECK = "the line's check is wrong"
MISSING = "records are missing before this one, as its number shows"
SLOT_SKIPPED = "the slots count up, but miss one before this, so an allocation may be missing"
OUT_OF_ORDER = "the numbers of the records go back, with no version line"
LOST = "the recorder lost records here, so the plan may be too small"
DROPPED = "the log says that it dropped messages, which may have been calls"
FAILED = "the request failed on the target, and is not replayed"
UNFINISHED = "the last line has no line end, so it may be cut; taken as it stands"
NO_END = "the log stops here, before the line that says that the program has ended"
CUT_ARCHIVE = "the gzip file is cut or damaged after this line"

UNKNOWN_FREE = "skipped: frees a block that the capture never allocated"
UNKNOWN_RESIZE = "resizes a block that the capture never allocated; taken as an allocation"
SLOT_IN_USE = "allocates into a slot that is in use; the old block is taken as freed"

UNSURE_TAKEN = "may be a call or other output; taken as a call"
UNSURE_SKIPPED = "skipped: may be a call or other output"
SEVERAL_FORMATS = "the file also holds calls in another format, which are not read"

NO_RESULT = "skipped: the log has no result for this call"
NO_REQUEST = "skipped: the log has no call for this result"
OVERLAP = "calls overlap, and the log does not say which of them this result belongs to"
OTHER_PROCESS = "the log has the calls of several processes; record one process to a file"
GUESSED_BLOCK = "the log does not give this block's size or address; it is guessed"
PROGRAM_ONLY = "ltrace shows only the program's own calls, and not what this function allocates"
