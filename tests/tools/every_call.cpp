// Makes each kind of call, for the tracers to log. An argument asks for failures or threads too.
#include <cstdint>
#include <cstdlib>
#include <malloc.h>
#include <mcheck.h>
#include <new>
#include <string_view>
#include <thread>

namespace
{

struct alignas(64) wide {
    char bytes[1088];
};

void *volatile null_block;
volatile size_t zero;
volatile size_t too_much = SIZE_MAX / 4;

void call_each()
{
    void *grown = malloc(1001);
    void *cleared = calloc(2, 501);
    grown = realloc(grown, 1003);
    free(realloc(realloc(null_block, 1004), zero));
    void *aligned = memalign(64, 1005);
    void *posix = nullptr;
    if (posix_memalign(&posix, 128, 1006) != 0)
        abort();
    char *array = new char[1007];
    const wide *object = new wide;
    delete[] array;
    delete object;
    free(posix);
    free(aligned);
    free(cleared);
    free(grown);
}

void fail()
{
    free(malloc(too_much));
    void *block = malloc(1008);
    void *grown = realloc(block, too_much);
    free(grown != nullptr ? grown : block);
}

void churn()
{
    for (int round = 0; round < 50; round++) {
        void *block = malloc(1009);
        void *grown = realloc(block, 1010);
        free(grown != nullptr ? grown : block);
    }
}

} // namespace

int main(int count, char **arguments)
{
    const std::string_view more = count > 1 ? arguments[1] : "";
    mtrace();
    call_each();
    if (more == "failures")
        fail();
    if (more == "threads") {
        std::thread other(churn);
        churn();
        other.join();
    }
}
