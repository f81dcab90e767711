/* Makes any newlib look like one that was built with --enable-newlib-reent-thread-local. */
#include_next <reent.h>

extern _Thread_local int _tls_errno;

#undef _REENT_ERRNO
#define _REENT_ERRNO(thread) (_tls_errno)
#define _errno there_is_no_such_member
