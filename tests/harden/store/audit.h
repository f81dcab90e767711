/* Compares the resources with what the model knows. */
#ifndef AUDIT_H
#define AUDIT_H

/* Has every deferred or quarantined block taken back. */
void settle(void);

/* The store's records of former defaults may be blocks of the first. This frees those not in use.
 */
void release_records(void);

/* Settles. Each resource must then be intact, and hold just the blocks that it should. */
void audit(void);

#endif
