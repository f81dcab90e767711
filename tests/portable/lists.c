/* See cases.h. */
#include "cases.h"

const case_t *const portable_cases[] = {
    heap_cases,       pool_cases,      default_cases, vtable_cases,  damage_cases,
    size_class_cases, monotonic_cases, guard_cases,   tracker_cases, limit_cases,
    recorder_cases,   inspect_cases,   regions_cases, stack_cases,   owner_cases,
    fit_cases,        adapter_cases,   wipe_cases,    explain_cases, NULL};
