/**
 * @file
 * Every resource and adapter.
 */
#ifndef OS_MEMORY_RESOURCES_H
#define OS_MEMORY_RESOURCES_H

#include <os/memory/compact.h>
#include <os/memory/fence.h>
#include <os/memory/first_fit.h>
#include <os/memory/guard.h>
#include <os/memory/limit.h>
#include <os/memory/monotonic.h>
#include <os/memory/null.h>
#include <os/memory/pool.h>
#include <os/memory/pools.h>
#include <os/memory/recorder.h>
#include <os/memory/regions.h>
#include <os/memory/size_class.h>
#include <os/memory/system.h>
#include <os/memory/tlsf.h>
#include <os/memory/tracker.h>
#include <os/memory/wipe.h>
#include <os/memory/wrapper.h>

#endif
