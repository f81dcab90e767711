/* A module with a mutex and the usual handlers of fork, which it registers as early as it can. */
#ifndef MODULE_H
#define MODULE_H

/* The size that its handlers allocate in a child, and nowhere else. */
enum { CHILD_BYTES = 54321 };

void module_lock(void);
void module_unlock(void);

#endif
