/*
 * Debian builds Mbed TLS without its allocator hook. So the library is tested through
 * os-memory-malloc, and the hook against its real header and a stand-in for the one function.
 */
#define MBEDTLS_PLATFORM_MEMORY

#include <mbedtls/ecdsa.h>

#include <os/memory/hooks/mbedtls.h>

#include "drive.h"

static void *(*its_calloc)(size_t, size_t);
static void (*its_free)(void *);

int mbedtls_platform_set_calloc_free(void *(*calloc_func)(size_t, size_t),
                                     void (*free_func)(void *))
{
    its_calloc = calloc_func;
    its_free = free_func;
    return 0;
}

static void the_hook_gives_cleared_blocks_of_its_resource(void)
{
    os_memory_t *guard = os_memory_guard_create(os_memory_tlsf_create(scratch, 8192));
    EXPECT(os_memory_mbedtls_use(guard) == 0 && !its_calloc(SIZE_MAX / 2 + 2, 2));
    char *block = its_calloc(3, 10);
    EXPECT(os_memory_usable_size(guard, block) == 30 && !block[0] && !block[29]);
    its_free(block);
    EXPECT(os_memory_get_allocated_chunks(guard) == 0);
}

static int get_random(void *seed, unsigned char *bytes, size_t count)
{
    while (count--)
        *bytes++ = (unsigned char)next_random(seed);
    return 0;
}

static bool sign_and_verify(os_memory_t *memory)
{
    static const unsigned char hash[24] = {1, 2, 3};
    unsigned char signature[MBEDTLS_ECDSA_MAX_LEN];
    size_t bytes;
    uint32_t seed = 1;
    mbedtls_ecdsa_context key;
    os_memory_set_default(memory);
    mbedtls_ecdsa_init(&key);
    bool has_worked = !mbedtls_ecdsa_genkey(&key, MBEDTLS_ECP_DP_SECP192R1, get_random, &seed) &&
                      !mbedtls_ecdsa_write_signature(&key, MBEDTLS_MD_SHA256, hash, sizeof hash,
                                                     signature, &bytes, get_random, &seed) &&
                      !mbedtls_ecdsa_read_signature(&key, hash, sizeof hash, signature, bytes);
    mbedtls_ecdsa_free(&key);
    os_memory_set_default(NULL);
    return has_worked;
}

static void the_library_survives_failures_with_no_leak(void)
{
    drive("Mbed TLS", sign_and_verify, 397);
}

int main(void)
{
    static const case_t cases[] = {CASE(the_hook_gives_cleared_blocks_of_its_resource),
                                   CASE(the_library_survives_failures_with_no_leak),
                                   {0}};
    run_cases(cases);
    return conclude();
}
