/* See call.h. */
#include "call.h"

#include "deferred.h"
#include "reallocate.h"
#include "words.h"

INLINED void note_site(os_memory_t *memory, const void *site, const void *moving)
{
    if (mode_of(memory) & ADAPTER) {
        ((os_memory_adapter_t *)memory)->site = site;
        ((os_memory_adapter_t *)memory)->moving = moving;
    } else if (site) {
        memory->pending_address = site; /* until the slot leaves something pending */
    }
}

void os_memory_note_failure(os_memory_t *memory)
{
    /* The handler of an adapter over several stands in for theirs. */
    uintptr_t earlier = upstream_of(memory) ? ERROR_BITS | ASK_HANDLER : ERROR_BITS;
    if (memory->out_of_memory && !(memory->pending & earlier)) {
        memory->pending |= ASK_HANDLER;
        memory->pending_address = memory;
    }
    if (tell_observer(memory, HAS_DEFERRED))
        memory->pending |= RECLAIM_STORE;
}

INLINED void *call_allocate(os_memory_t *memory, const request_t *request)
{
    void *block = NULL;
    note_site(memory, request->site, request->moving);
    if (request->bytes <= MOST_BYTES)
        block = memory->vtable->allocate(memory, larger(request->bytes, 1),
                                         larger(request->alignment, GRANULE));
    note_site(memory, NULL, NULL);
    return block;
}

void *os_memory_call_allocate(os_memory_t *memory, const request_t *request)
{
    return call_allocate(memory, request);
}

INLINED void call_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment)
{
    size_t chunks = memory->allocated_chunks;
    call_deallocate_slot(memory, block, bytes, alignment);
    if (chunks && !memory->allocated_chunks)
        tell_observer(memory, EMPTIED);
}

void os_memory_call_deallocate(os_memory_t *memory, void *block, size_t bytes, size_t alignment,
                               const void *site)
{
    note_site(memory, site, NULL);
    call_deallocate(memory, block, bytes, alignment ? larger(alignment, GRANULE) : 0);
}

INLINED size_t call_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes)
{
    const os_memory_vtable_t *vtable = memory->vtable;
    if (vtable->resize)
        return vtable->resize(memory, block, old_bytes, new_bytes);
    if (vtable->usable_size && !(old_bytes = vtable->usable_size(memory, block)))
        os_memory_report(memory, OS_MEMORY_ERROR_BAD_POINTER, block);
    return old_bytes;
}

size_t os_memory_call_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t new_bytes,
                             const void *site)
{
    note_site(memory, site, NULL);
    return call_resize(memory, block, old_bytes, new_bytes);
}

/* A block leaves the list and is freed under one hold, so that no request finds it in neither. */
INLINED bool enter_reclaimed(hold_t *hold, os_memory_t *caller, os_memory_t *memory)
{
    for (; os_memory_enter(hold, caller, memory); os_memory_leave(hold)) {
        void *block = first_deferred(&memory->deferred);
        if (!block)
            return true;
        /* A block that has no size is resized, for the resource to say what is wrong with it. */
        bool is_live =
            (memory->vtable->usable_size && memory->vtable->usable_size(memory, block)) ||
            call_resize(memory, block, SIZE_MAX, SIZE_MAX);
        while (!is_live && !remove_deferred(&memory->deferred, block, false))
            block = first_deferred(&memory->deferred);
        if (is_live && remove_deferred(&memory->deferred, block, true))
            call_deallocate(memory, block, 0, 0);
    }
    return false;
}

bool os_memory_enter_reclaimed(hold_t *hold, os_memory_t *caller, os_memory_t *memory)
{
    return enter_reclaimed(hold, caller, memory);
}

void os_memory_reclaim(os_memory_t *memory)
{
    hold_t hold;
    tell_observer(memory, RECLAIMING);
    if (load_word(memory->deferred) && os_memory_enter_reclaimed(&hold, NULL, memory))
        os_memory_leave(&hold);
}

/* Asks the handlers from a resource up to the top, until one has made room. */
ASIDE bool ask_handlers(os_memory_t *top, os_memory_t *memory, const request_t *request,
                        size_t *asked_depths)
{
    for (os_memory_t *above; memory; memory = above) {
        size_t depth = 1; /* as a bit */
        above = NULL;
        for (os_memory_t *each = top; each && each != memory; each = upstream_of(each), depth <<= 1)
            above = each;
        os_memory_out_of_memory_handler_t *handler = load_word(memory->out_of_memory);
        if (handler && depth & ~*asked_depths) {
            *asked_depths |= depth;
            if (handler(memory, request->bytes, request->alignment))
                return true;
        }
    }
    return false;
}

/* Leaves a resource whose slot has failed, and says whether to try again. */
ASIDE bool make_room(hold_t *hold, const request_t *request, size_t *asked_depths)
{
    os_memory_t *memory = hold->memory;
    os_memory_note_failure(memory);
    uintptr_t pending = load_word(memory->pending);
    if ((pending & (ASK_HANDLER | ERROR_BITS)) == ASK_HANDLER)
        memory = (os_memory_t *)memory->pending_address;
    os_memory_leave(hold);
    if ((pending & ERROR_BITS) == OS_MEMORY_ERROR_IN_INTERRUPT)
        return false;
    if (pending & RECLAIM_STORE && load_word(os_memory_observer)(memory, RECLAIMING))
        return true;
    return ask_handlers(hold->memory, memory, request, asked_depths);
}

INLINED void *try_until_done(hold_t *hold, os_memory_t *memory, const request_t *request,
                             size_t asked_depths)
{
    do {
        if (!enter_reclaimed(hold, NULL, memory))
            break;
        void *block = call_allocate(memory, request);
        if (block) {
            os_memory_leave(hold);
            return block;
        }
    } while (make_room(hold, request, &asked_depths));
    return NULL;
}

void *os_memory_finish_allocate(hold_t *hold, void *block, const request_t *request)
{
    size_t asked_depths = 0;
    if (block)
        os_memory_leave(hold);
    else if (make_room(hold, request, &asked_depths))
        block = try_until_done(hold, hold->memory, request, asked_depths);
    return block;
}

void *os_memory_serve(os_memory_t *memory, const request_t *request)
{
    hold_t hold;
    return is_alignment(request->alignment) ? try_until_done(&hold, memory, request, 0) : NULL;
}

size_t os_memory_resize(os_memory_t *memory, void *block, size_t old_bytes, size_t *wanted_bytes,
                        const void *site)
{
    hold_t hold;
    if (ADAPTER_SLOT(memory, can_keep) &&
        !memory->vtable->adapter->can_keep(memory, block, *wanted_bytes))
        *wanted_bytes = SIZE_MAX;
    tell_observer(memory, RECLAIMING);
    if (!os_memory_enter_reclaimed(&hold, NULL, memory))
        return 0;
    size_t bytes = os_memory_call_resize(memory, block, old_bytes, *wanted_bytes, site);
    os_memory_leave(&hold);
    return bytes;
}

void *os_memory_slide(os_memory_t *memory, void *block, size_t kept_bytes, size_t wanted_bytes,
                      size_t alignment, const void *site)
{
    hold_t hold;
    if (!memory->vtable->grow_back || !os_memory_enter(&hold, NULL, memory))
        return NULL;
    size_t back_bytes = memory->vtable->grow_back(memory, block, alignment, wanted_bytes);
    os_memory_leave(&hold);
    if (!back_bytes)
        return NULL;
    block = slide(block, back_bytes, kept_bytes);
    os_memory_resize(memory, block, 0, &wanted_bytes, site);
    return block;
}

void os_memory_copy(os_memory_t *memory, void *to, const void *from, size_t bytes)
{
    if (is_words_only(memory, to) || is_words_only(memory, from))
        copy_words(to, from, bytes);
    else
        copy_bytes(to, from, bytes);
}

os_memory_error_t os_memory_misuse_of(os_memory_t *memory, const void *block)
{
    memory->pending = IN_A_CALL;
    os_memory_call_resize(memory, (void *)block, SIZE_MAX, SIZE_MAX, NULL);
    return (os_memory_error_t)(take_error(memory) & ERROR_BITS);
}

os_memory_error_t os_memory_verify(os_memory_t *memory, const void *block)
{
    hold_t hold;
    if (!os_memory_lock(&hold, NULL, memory))
        return OS_MEMORY_ERROR_NONE;
    os_memory_error_t error = os_memory_misuse_of(memory, block);
    os_memory_unlock(&hold);
    return error;
}
